import { x25519 } from "@noble/curves/ed25519.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { Emitter } from "../../src/async/emitter.ts";
import { systemRandom } from "../../src/crypto/random.ts";

export function newIdentity(name = "") {
  const secretKey = systemRandom(32);
  return { name, secretKey, key: bytesToHex(x25519.getPublicKey(secretKey)).toUpperCase() };
}

/** People whose messages pass in memory. The first is a friend of all the others. `tamper` can change what one sends. */
export function circleOf(names) {
  const linked = (a, b) => a.online && b.online && a.known.has(b) && b.known.has(a);
  const byKey = (key) => people.find((person) => person.key === key);
  /** Makes a change, and tells those whose lines it opens or closes. */
  const rewire = (person, change) => {
    const before = people.map((other) => linked(person, other));
    change();
    for (const [index, other] of people.entries()) {
      const online = linked(person, other);
      if (online === before[index]) continue;
      person.mail.presence.emit({ friend: other.key, online });
      other.mail.presence.emit({ friend: person.key, online });
    }
  };

  const people = names.map((name) => {
    const identity = newIdentity(name);
    const person = {
      ...identity,
      online: true,
      known: new Set(),
      sent: [],
      tamper: (message) => message,
      setOnline: (online) => rewire(person, () => (person.online = online)),
      mail: {
        received: new Emitter(),
        presence: new Emitter(),
        self: () => identity,
        friends: () =>
          [...person.known].map((other) => ({
            key: other.key,
            name: other.name,
            online: linked(person, other),
          })),
        befriend: (key) => rewire(person, () => person.known.add(byKey(key))),
        send(key, bytes) {
          const to = byKey(key);
          if (!linked(person, to)) return;
          const message = person.tamper(bytes);
          person.sent.push({ to, message });
          setImmediate(() => linked(person, to) && to.mail.received.emit({ friend: person.key, message }));
        },
      },
    };
    return person;
  });
  for (const other of people.slice(1)) {
    people[0].known.add(other);
    other.known.add(people[0]);
  }
  return people;
}
