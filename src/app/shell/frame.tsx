import type { ComponentChildren } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { FRAGMENTS } from "../state/route.ts";
import { text } from "../text.ts";
import { focusNewScreens, rescueLostFocus } from "./focus.ts";
import { Landscape } from "./landscape.tsx";

interface Props {
  navigation?: ComponentChildren;
  children: ComponentChildren;
}

export function Frame({ navigation, children }: Props) {
  const main = useRef<HTMLElement>(null);
  useEffect(() => (main.current ? focusNewScreens(main.current) : undefined), []);
  useEffect(() => (main.current ? rescueLostFocus(main.current) : undefined), []);

  return (
    <>
      <header class="masthead">
        <a class="brand" href={FRAGMENTS.home}>
          <img src="logo.svg" alt="" width={30} height={30} />
          {text.product}
        </a>
        {navigation}
      </header>
      <main ref={main} tabIndex={-1}>
        {children}
      </main>
      <Landscape />
    </>
  );
}
