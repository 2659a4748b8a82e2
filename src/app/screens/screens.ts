import type { ComponentType } from "preact";
import type { IconName } from "../parts/icon.tsx";
import { text } from "../text.ts";

/** `link` is the page's whole address. */
export type View = ComponentType<{ link: string }>;

export interface Screen {
  title: string;
  load: () => Promise<View>;
  /** Gives it a place in the navigation. */
  icon?: IconName;
  /** The place in the navigation that leads to it. */
  within?: "friends" | "library";
  /** Whether a link is for this screen. One without this is at `#/` and its name. */
  opens?: (fragment: string) => boolean;
}

export function isChannelLink(link: string): boolean {
  return link.includes("gnunet://fs/sks/");
}

export function isInviteLink(link: string): boolean {
  return link.includes("#/invite/");
}

const table = {
  home: {
    title: text.navigation.home,
    icon: "upload",
    load: async () => (await import("./home.tsx")).Home,
  },
  search: {
    title: text.navigation.search,
    icon: "search",
    load: async () => (await import("./search.tsx")).Search,
  },
  publish: {
    title: text.navigation.publish,
    load: async () => (await import("./publish.tsx")).Publish,
  },
  channel: {
    title: text.navigation.channel,
    opens: isChannelLink,
    load: async () => (await import("./channel.tsx")).Channel,
  },
  invite: {
    title: text.navigation.invite,
    opens: isInviteLink,
    load: async () => (await import("../vouchers/invite-screen.tsx")).InviteScreen,
  },
  revoke: {
    title: text.navigation.revoke,
    within: "library",
    load: async () => (await import("../revocation/screen.tsx")).RevocationScreen,
  },
  library: {
    title: text.navigation.library,
    icon: "library",
    load: async () => (await import("./library.tsx")).Library,
  },
  friends: {
    title: text.navigation.friends,
    icon: "friends",
    opens: (fragment) => /^#\/friends(\/|$)/.test(fragment),
    load: async () => (await import("./friends.tsx")).Friends,
  },
  vaults: {
    title: text.navigation.vaults,
    within: "friends",
    load: async () => (await import("../vaults/screen.tsx")).VaultsScreen,
  },
  compare: {
    title: text.navigation.compare,
    within: "friends",
    load: async () => (await import("../matching/screen.tsx")).CompareScreen,
  },
  network: {
    title: text.navigation.network,
    icon: "network",
    load: async () => (await import("./network.tsx")).Network,
  },
  settings: {
    title: text.navigation.settings,
    icon: "settings",
    load: async () => (await import("./settings.tsx")).Settings,
  },
} satisfies Record<string, Screen>;

export type ScreenName = keyof typeof table;

/**
 * Every screen but the one that opens a file's link, in the navigation's order. Each is a script of its own, so that
 * opening a link waits for none of them. Their addresses, titles and navigation all follow from this table.
 */
export const SCREENS: Record<ScreenName, Screen> = table;
export const SCREEN_NAMES = Object.keys(table) as ScreenName[];
