import { onAbort } from "../async/abort.ts";
import { Emitter } from "../async/emitter.ts";
import type { Bytes } from "../bytes/bytes.ts";
import type { Post } from "../tox/post/post.ts";
import type { Mail } from "./mail.ts";

const MAX_MESSAGE_BYTES = 512 * 1024;

export interface ToxParts {
  post: Post;
  secretKey: Bytes;
  befriend: (key: string) => void;
}

/** Over Tox. A friend counts as online while they have the same topic open. */
export function openMail({ post, secretKey, befriend }: ToxParts, name: "vault/1" | "match/1"): Mail {
  const [received, presence]: [Mail["received"], Mail["presence"]] = [new Emitter(), new Emitter()];
  const lines = new Map<string, AbortController>();
  const underWay = new Set<Promise<unknown>>();
  const same = (bytes: Bytes) => bytes;
  const topic = post.open(
    { name, maxBytes: MAX_MESSAGE_BYTES, encode: same, decode: same },
    (friend, message) => received.emit({ friend, message }),
  );

  const review = () => {
    for (const friend of new Set([...lines.keys(), ...post.friends().map(({ key }) => key)])) {
      const [line, online] = [lines.get(friend), topic.reaches(friend)];
      if (online === (line !== undefined)) continue;
      line?.abort();
      if (online) lines.set(friend, new AbortController());
      else lines.delete(friend);
      presence.emit({ friend, online });
    }
  };
  onAbort(post.lifetime, post.changed.on(review));
  onAbort(post.lifetime, () => lines.forEach((line) => line.abort()));
  review();

  return {
    received,
    presence,
    befriend,
    self: () => ({ ...post.self(), secretKey }),
    friends: () => post.friends().map(({ key, name }) => ({ key, name, online: lines.has(key) })),
    send(friend, message) {
      const line = lines.get(friend);
      if (!line) return;
      const sending = topic.send(friend, message, line.signal).catch(() => undefined);
      underWay.add(sending);
      void sending.then(() => underWay.delete(sending));
    },
    async drained() {
      await Promise.all(underWay);
    },
  };
}
