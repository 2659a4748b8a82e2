import { gateway, GATEWAYS } from "../test/support/gateways.ts";
import { Command } from "./support/command.ts";
import { expect, test } from "./support/test.ts";

for (const name of Object.keys(GATEWAYS)) {
  test(`behind ${name}, a file is sent and received, reported and taken down @servers @namespaces`, async ({
    lab,
  }) => {
    const { url, args, open } = await gateway(name, lab.folder());
    const relay = await lab.relay(...args);
    lab.defer(await open(relay.url));
    const trusting = { args: ["--ignore-certificate-errors"] };
    const [sender, receiver] = [await lab.person(url, trusting), await lab.person(undefined, trusting)];
    const [file, reported] = [await lab.file(2_000_000), await lab.file(1000)];
    const [link, reportedLink] = [await sender.leave(file), await sender.leave(reported)];
    await sender.go("Network");
    await expect(sender.connection("Relay")).toContainText("HTTP/3");
    await sender.goAway();

    lab.blockUdp();
    await receiver.receives(link, file);
    const contact = receiver.page.getByRole("link", { name: "abuse@example.org" });
    await expect(contact).toHaveAttribute("href", "mailto:abuse@example.org");

    expect(await new Command(["takedown", reportedLink, "--home", relay.home]).output()).toContain(
      "Deleted its copy",
    );
    await receiver.open(reportedLink);
    await receiver.sees("The relay's operator removed this file");
  });
}
