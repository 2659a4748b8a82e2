import { equal, type Bytes } from "../../bytes/bytes.ts";
import { problemOf } from "../../errors/error.ts";
import { readCommit, readComplaint, readDeal } from "./dealing.ts";
import { isSigned, readStatement, type Kind, type Statement, type Terms } from "./statements.ts";
import type { Fault } from "./views.ts";

/** The statements that one member has heard in a ceremony, and whom they convict. */
export class Minutes {
  /** In the order they were heard. */
  readonly statements: Statement[];
  /** By seat. Nobody who follows the protocol is ever convicted, though they may be found `absent`. */
  readonly faults: Map<number, Fault>;
  readonly #terms: Terms;

  /** `statements` have been through `hear` before. */
  constructor(terms: Terms, statements: readonly Bytes[], faults: readonly [number, Fault][]) {
    this.#terms = terms;
    this.statements = statements.map((bytes) => readStatement(terms, bytes));
    this.faults = new Map(faults);
  }

  find(kind: Kind, author: number, roster: number): Statement | undefined {
    return this.#versions({ kind, author, roster })[0];
  }

  /** Ignores whatever no member has signed. */
  hear(bytes: Bytes): void {
    const statement = unlessMalformed(() => readStatement(this.#terms, bytes));
    if (statement) this.#take(statement);
  }

  blame(seat: number, fault: Fault): void {
    if (!this.faults.has(seat)) this.faults.set(seat, fault);
  }

  /** Returns whether its author said it. */
  #take(statement: Statement): boolean {
    const { author, body } = statement;
    const versions = this.#versions(statement);
    if (versions.some(({ bytes }) => equal(bytes, statement.bytes))) return true;
    if (!isSigned(this.#terms, statement)) return false;
    if (versions.some((version) => equal(version.body, body))) return true;

    // An honest member says three things in an attempt that is given up.
    const most = 3 * this.#terms.members.length + 2;
    const said = this.statements.filter((other) => other.author === author).length;
    // Only what is kept may convict anyone, since only that is passed on for the others to judge.
    if (versions.length > 1 || said > most) return true;
    if (versions.length > 0) this.blame(author, "two-faced");
    if (said === most || !unlessMalformed(() => this.#judge(statement))) this.blame(author, "malformed");
    this.statements.push(statement);
    return true;
  }

  /** Returns whether it is well formed, or throws. */
  #judge(statement: Statement): boolean {
    switch (statement.kind) {
      case "commit":
        readCommit(statement);
        return true;
      case "deal":
        return [...readDeal(this.#terms, statement).places.values()].every(({ commit }) =>
          this.#take(commit),
        );
      case "complaint": {
        const { deal, just } = readComplaint(this.#terms, statement);
        if (!this.#take(deal.statement)) return false;
        if (just) this.blame(deal.statement.author, "bad-share");
        else this.blame(statement.author, "false-complaint");
        return true;
      }
      case "decline":
        this.blame(statement.author, "declined");
        return true;
      case "echo":
      case "confirm":
        return true;
    }
  }

  #versions({ kind, author, roster }: Pick<Statement, "kind" | "author" | "roster">): Statement[] {
    return this.statements.filter(
      (each) => each.kind === kind && each.author === author && each.roster === roster,
    );
  }
}

function unlessMalformed<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (problemOf(error).code !== "malformed") throw error;
    return undefined;
  }
}
