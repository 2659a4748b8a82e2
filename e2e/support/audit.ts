import axe from "axe-core";
import { expect } from "./test.ts";

/** Checks what is on the page in light on a wide screen, and in dark on a phone's. */
export async function audit({ page }, screen) {
  await page.evaluate(axe.source);
  for (const [colorScheme, width] of [
    ["dark", 360],
    ["light", 1280],
  ]) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    const { faults, overflow } = await page.evaluate(async () => {
      // Colours are judged where their transitions end.
      const fading = document.getAnimations().filter((animation) => animation instanceof CSSTransition);
      for (const transition of fading) transition.finish();
      const { violations } = await window.axe.run({ resultTypes: ["violations"] });
      return {
        faults: violations
          .filter(({ impact }) => impact === "serious" || impact === "critical")
          .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)),
        // The bar of tabs is fixed, so it would not widen the page.
        overflow: [document.documentElement, ...document.querySelectorAll("nav.navigation")].some(
          ({ scrollWidth }) => scrollWidth > innerWidth,
        ),
      };
    });
    expect.soft({ faults, overflow }, `${screen}, ${colorScheme}`).toEqual({ faults: [], overflow: false });
  }
}
