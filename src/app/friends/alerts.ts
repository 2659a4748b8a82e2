/** The system's notifications. They say who has written and never what, since a locked screen shows them. */
import { onAbort } from "../../async/abort.ts";
import { SECOND, type Clock } from "../../async/clock.ts";
import { fragmentFor, FRIENDS_FRAGMENT } from "./address.ts";
import { nameOf, words } from "./text.ts";

/** Time for a tab that shows the conversation to say that it has been read. */
const GRACE = SECOND;
const REQUESTS = "requests";

export class Alerts {
  readonly #clock: Clock;
  readonly #wanted: () => boolean;
  /** For each friend, and for all requests: how to take back what is due or shown. */
  readonly #open = new Map<string, { due: boolean; close: () => void }>();

  constructor(clock: Clock, wanted: () => boolean, lifetime: AbortSignal) {
    this.#clock = clock;
    this.#wanted = wanted;
    onAbort(lifetime, () => [...this.#open.keys()].forEach((tag) => this.withdraw(tag)));
  }

  message(key: string, friend: () => { key: string; name: string } | undefined): void {
    this.#raise(key, () => words.alerts.message(nameOf(friend() ?? { key, name: "" })), fragmentFor(key));
  }

  request(): void {
    this.question(REQUESTS, words.alerts.request, FRIENDS_FRAGMENT);
  }

  /** For something that awaits an answer on the screen at `fragment`. */
  question(tag: string, title: string, fragment: string): void {
    if (!document.hasFocus() || location.hash !== fragment) this.#raise(tag, () => title, fragment);
  }

  withdraw(tag: string): void {
    this.#open.get(tag)?.close();
    this.#open.delete(tag);
  }

  #raise(tag: string, title: () => string, fragment: string): void {
    const allowed = this.#wanted() && "Notification" in window && Notification.permission === "granted";
    if (!allowed || this.#open.get(tag)?.due) return;
    const show = () => this.#open.set(tag, { due: false, close: notify(title(), tag, fragment) });
    this.#open.set(tag, { due: true, close: this.#clock.after(GRACE, show) });
  }
}

/** Returns the function that closes it. One with the same tag takes its place. */
function notify(title: string, tag: string, fragment: string): () => void {
  const options = { tag, icon: "icons/192.png" };
  try {
    const notification = new Notification(title, options);
    notification.onclick = () => {
      location.hash = fragment;
      focus();
      notification.close();
    };
    return () => notification.close();
  } catch {
    // On a phone, only a service worker may. If that fails too, the page still shows the news.
    const shown = navigator.serviceWorker.ready.then(async (worker) => {
      await worker.showNotification(title, options);
      return worker.getNotifications({ tag });
    });
    const notifications = shown.catch(() => []);
    return () => void notifications.then((all) => all.forEach((each) => each.close()));
  }
}
