/** The vault commands that meet the other members. While any of them runs, earlier answers are delivered too. */
import { scoped } from "../../async/abort.ts";
import { VeldtError } from "../../errors/error.ts";
import { formatMoment } from "../../errors/units.ts";
import { VaultDesk } from "../../trust/vaults/desk.ts";
import { readHeader, unseal } from "../../trust/vaults/sealed.ts";
import type { OpeningView, VaultView } from "../../trust/vaults/views.ts";
import { ANSWERS, describeFailure, faultsIn, nameIn, namesIn } from "../../trust/vaults/wording.ts";
import { asUsage, UsageError } from "../arguments.ts";
import { withCircle, type Circle } from "../circle.ts";
import { consentFromInput } from "../consent.ts";
import { checkWritable, writeNewFile } from "../files.ts";
import type { ToxOptions } from "../friends.ts";
import { note, result, status } from "../terminal.ts";
import { labelOf } from "./chat-lines.ts";
import { contentOf, pickVault } from "./vault.ts";

interface CreateOptions extends ToxOptions {
  threshold: number;
  start?: number;
  deadline: number;
}

export function create(
  signal: AbortSignal,
  name: string,
  people: string[],
  options: CreateOptions,
): Promise<void> {
  const { threshold, start: delay = 0, deadline: duration } = options;
  return withDesk(options, signal, async (desk, circle) => {
    const id = await desk
      .proposeVault({ name, threshold, friends: people.map(circle.pick), delay, duration })
      .catch((error: unknown) =>
        asUsage(() => {
          throw error;
        }),
      );
    const vault = await circle.until(() => {
      const latest = desk.view().vaults.find((each) => each.id === id);
      if (latest?.state.phase !== "making") return latest;
      const { missing } = latest.state;
      status(
        missing.length > 0
          ? `Waiting for ${namesIn(latest, missing)}`
          : `Starting on ${formatMoment(latest.start)}`,
      );
      return undefined;
    });
    if (vault.state.phase === "failed") throw failureOf(vault, vault.state);
    announce(vault, options);
  });
}

export async function open(
  signal: AbortSignal,
  path: string,
  { output, force = false, ...options }: ToxOptions & { output?: string; force?: boolean },
): Promise<void> {
  const header = await readHeader(contentOf(path));
  if (output !== undefined) await checkWritable(output, force);
  await withDesk(options, signal, async (desk, circle) => {
    const id = await desk.askToOpen(header);
    const told = new Set<string>();
    const decided = circle.until(() => {
      const { openings, vaults } = desk.view();
      const opening = openings.find((each) => each.id === id);
      const vault = vaults.find((each) => each.id === opening?.vault);
      if (!opening || !vault) return undefined;
      for (const line of answersTo(opening, vault).filter((each) => !told.has(each))) {
        told.add(line);
        note(`${line}.`);
      }
      if (opening.phase === "asking") status(`Asking to open "${opening.label}" (${opening.fingerprint})`);
      return opening.phase !== "asking" && { opening, vault };
    });
    const { opening, vault } = await decided.catch((error: unknown) => {
      note("The answers so far are kept. Run the command again to wait for the rest.");
      throw error;
    });
    if (opening.phase === "denied") {
      await desk.closeOpening(id);
      const reason = `it takes ${vault.threshold} members, and ${answersTo(opening, vault).join("; ")}`;
      throw new VeldtError({ code: "vault-shut", reason });
    }

    const { name, content } = await unseal(await desk.keyOfOpening(id), contentOf(path));
    // The name is the sealer's choice, so it may not be a hidden file's, and replaces nothing.
    const target = output ?? name.replace(/^\.+/, "_");
    await writeNewFile(target, content, force && output !== undefined, signal);
    await desk.closeOpening(id);
    result(options, target, { path: target, label: opening.label });
  });
}

/** Runs until it is interrupted. */
export function attend(signal: AbortSignal, options: ToxOptions): Promise<void> {
  return withDesk(options, signal, (desk, circle) =>
    scoped(circle.signal, (running) =>
      Promise.race([askForever(desk, circle, running), tellForever(desk, circle, options, running)]),
    ),
  ).catch((error: unknown) => {
    if (!signal.aborted) throw error;
  });
}

export function forget(
  signal: AbortSignal,
  name: string,
  options: ToxOptions & { force?: boolean },
): Promise<void> {
  return withDesk(options, signal, async (desk) => {
    const vault = pickVault(desk.view().vaults, name);
    if (vault.holdsShare && !options.force)
      throw new UsageError(
        "Without this share, files in the vault may never open again. Add --force to delete it.",
      );
    await desk.forgetVault(vault.id);
    result(options, `Forgot ${vault.name}.`, { id: vault.id });
  });
}

async function askForever(desk: VaultDesk, circle: Circle, signal: AbortSignal): Promise<never> {
  const consent = consentFromInput(signal);
  const asked = new Set<string>();
  note("Waiting for invitations and requests. Ctrl-C ends this.");
  for (;;) {
    const questions = () => questionsAt(desk).find(({ id }) => !asked.has(id));
    const { id, text, answer } = await circle.until(questions, signal);
    for (const old of asked) if (!questionsAt(desk).some((each) => each.id === old)) asked.delete(old);
    asked.add(id);
    const agreed = await consent(text);
    if (agreed === undefined) note("Left unanswered, since standard input has ended.");
    else await answer(agreed).catch(circle.report);
  }
}

function questionsAt(
  desk: VaultDesk,
): { id: string; text: string; answer: (agreed: boolean) => Promise<void> }[] {
  const { vaults, requests } = desk.view();
  return vaults.flatMap((vault) => {
    const { id, name, threshold, members, state } = vault;
    const who = (key: string) => labelOf(members.find((member) => member.key === key) ?? { key });
    if (state.phase === "invited") {
      const terms = `${threshold} of ${members.map(labelOf).join(", ")}`;
      const text = `${who(state.by)} invites you to the vault "${name}", which opens for any ${terms}. All of them become your friends. Join?`;
      return { id, text, answer: (agreed: boolean) => desk.answerInvitation(id, agreed) };
    }
    const waiting = requests.filter((request) => request.vault === id && request.answer === "waiting");
    return waiting.map((request) => ({
      id: request.id,
      text: `${who(request.asker)} asks to open "${request.label}" (${request.fingerprint}) in the vault "${name}". Approve?`,
      answer: (agreed: boolean) => desk.answerRequest(request.id, agreed),
    }));
  });
}

/** Says how each ceremony ends. */
async function tellForever(
  desk: VaultDesk,
  circle: Circle,
  options: ToxOptions,
  signal: AbortSignal,
): Promise<never> {
  const phases = new Map(desk.view().vaults.map(({ id, state }) => [id, state.phase]));
  for (;;) {
    const vault = await circle.until(
      () => desk.view().vaults.find(({ id, state }) => phases.get(id) !== state.phase),
      signal,
    );
    phases.set(vault.id, vault.state.phase);
    if (vault.state.phase === "failed") circle.report(failureOf(vault, vault.state));
    announce(vault, options);
  }
}

function announce(vault: VaultView, options: ToxOptions): void {
  const { id, name, state } = vault;
  if (state.phase !== "ready") return;
  const leftOut = faultsIn(vault);
  for (const fault of leftOut) note(`${fault}, and is left out.`);
  note(`The vault "${name}" is ready. Anyone can seal files to its key.`);
  result(options, state.key, { id, name, key: state.key, leftOut });
}

function failureOf(vault: VaultView, state: VaultView["state"] & { phase: "failed" }): VeldtError {
  return new VeldtError({ code: "vault-failed", reason: describeFailure(vault, state) });
}

function answersTo({ answers }: OpeningView, vault: VaultView): string[] {
  return answers.flatMap(({ key, answer }) =>
    answer === "waiting" ? [] : `${nameIn(vault, key)} ${ANSWERS[answer]}`,
  );
}

function withDesk(
  options: ToxOptions,
  signal: AbortSignal,
  work: (desk: VaultDesk, circle: Circle) => Promise<void>,
): Promise<void> {
  return withCircle(options, "vault/1", signal, async (circle) => {
    const desk = new VaultDesk(circle, circle.signal);
    await desk.load();
    await work(desk, circle).finally(() => desk.settled());
  });
}
