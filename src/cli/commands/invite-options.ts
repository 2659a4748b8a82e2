import type { Command } from "commander";
import { parseDuration, parseSize } from "../arguments.ts";
import { lazily, quantity } from "../options.ts";

/** `invite`, for a relay's operator and for those invited, and `allowance`. */
export function addInviteCommands(program: Command, signal: AbortSignal): void {
  const invite = program
    .command("invite")
    .description("hand out and accept the right to keep copies on a relay");
  const operate = () => import("./invite.ts");
  const use = () => import("./allowance.ts");

  invite
    .command("make")
    .description("print a new invite link for the relay of this home")
    .addOption(quantity("--allowance <size>", "how much it may store, in all", parseSize, "10GB"))
    .option("--label <text>", "a note of whom it is for, which only you see", "")
    .option("--expires <time>", "how long it can be drawn on (default: until it is revoked)", parseDuration)
    .action(lazily(signal, async () => ({ run: (await operate()).make })));
  invite
    .command("list")
    .description("show the relay's invites, and how much each has drawn")
    .option("--links", "show their links too")
    .action(lazily(signal, async () => ({ run: (await operate()).list })));
  invite
    .command("revoke")
    .description("stop an invite from drawing more; what it has drawn can still be spent")
    .argument("<id|link>")
    .action(lazily(signal, async () => ({ run: (await operate()).revoke })));
  invite
    .command("accept")
    .description("use an invite, so that its relay keeps copies of what this home sends and publishes")
    .argument("<link...>")
    .action(lazily(signal, async () => ({ run: (await use()).accept })));

  program
    .command("allowance")
    .description("show how much more the relay will keep for this home, and draw vouchers ahead of need")
    .option("--discard", "first throw away the vouchers held, if the relay has lost its keys")
    .action(lazily(signal, use));
}
