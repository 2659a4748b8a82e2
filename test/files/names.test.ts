import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { utf8 } from "../../src/bytes/bytes.ts";
import { foldName, printable, safeEntryNames, safeFileName } from "../../src/files/names.ts";

describe("safeFileName", () => {
  test.each([
    "report.pdf",
    "Holiday 2024 (final), 100% done.tar.gz",
    "résumé.docx",
    "写真.jpg",
    "שלום.txt",
    "نامه\u200Cها.txt",
    "👩\u200D👩\u200D👧.png",
    "console.log",
    "wait... what.txt",
    "a".repeat(255),
  ])("leaves %s as it is", (name) => {
    expect(safeFileName(name)).toBe(name);
  });

  test.each([
    ["../../etc/passwd", "etc_passwd"],
    ["/etc/passwd", "etc_passwd"],
    ["..\\..\\boot.ini", "boot.ini"],
    ["C:\\Windows\\win.ini", "C__Windows_win.ini"],
    ["AC/DC.mp3", "AC_DC.mp3"],
    [".bashrc", "bashrc"],
    ["--force", "force"],
    [" .-. hidden", "hidden"],
    ["notes.txt. . ", "notes.txt"],
    ["notes.txt:stream", "notes.txt_stream"],
    ['<a>"b"|c?*', "_a__b__c__"],
    ["a\0b\r\nc\x1b\x9b.txt", "abc.txt"],
    ["photo\u202Egpj.exe", "photogpj.exe"],
    ["half\uD83D.txt", "half.txt"],
    ["CON", "_CON"],
    ["nul.tar.gz", "_nul.tar.gz"],
    ["com¹ .txt", "_com¹ .txt"],
  ])("turns %j into %j", (name, safe) => {
    expect(safeFileName(name)).toBe(safe);
  });

  test.each(["", ".", "..", "/", " ", "-", "\0", ".\u202E."])("calls %j a download", (name) => {
    expect(safeFileName(name)).toBe("download");
  });

  test("cuts a long name between characters and keeps its extension", () => {
    expect(safeFileName(`${"a".repeat(300)}.tar.gz`)).toBe(`${"a".repeat(248)}.tar.gz`);
    expect(safeFileName(`${"🦓".repeat(100)}.png`)).toBe(`${"🦓".repeat(62)}.png`);
    expect(safeFileName(`a.${"b".repeat(300)}`)).toBe(`a.${"b".repeat(253)}`);
  });

  test("does not let cutting uncover a device name", () => {
    expect(safeFileName(`con${" ".repeat(300)}x`)).toBe("_con");
  });

  test("gives any text a safe name, which a second pass leaves alone", () => {
    const awkward = fc.constantFrom(".", "/", "\\", " ", "-", "con", "\u202E", "\uD83D", "é".repeat(70));
    const unit = fc.oneof(awkward, fc.string({ unit: "binary", maxLength: 3 }));
    fc.assert(
      fc.property(fc.string({ unit, maxLength: 30 }), (name) => {
        const safe = safeFileName(name);
        expect(safe).not.toMatch(/^$|^[\s.-]|[\s.]$|[/\\]|^con$/);
        expect(utf8(safe).length).toBeLessThanOrEqual(255);
        expect(printable(safe)).toBe(safe);
        expect(safeFileName(safe)).toBe(safe);
      }),
      { numRuns: 2000 },
    );
  });
});

describe("printable", () => {
  test("marks what would drive a terminal or reorder text", () => {
    expect(printable("\x1b[2Ja\nb\x9bc\u202Ed\u2066e\u2028")).toBe("�[2Ja�b�c�d�e�");
  });

  test("leaves ordinary text in any script alone", () => {
    const text = "../<b> שלום 写真 👩\u200D👧";
    expect(printable(text)).toBe(text);
  });
});

test.each([
  [
    [".gitignore", "-v", " lead", "café"],
    [".gitignore", "-v", " lead", "café"],
  ],
  [
    ["..", ".", "", "a/../b"],
    ["unnamed", "unnamed (2)", "unnamed (3)", "a_b"],
  ],
  [
    ["a:b", "a_b", "A_B"],
    ["a_b (2)", "a_b", "A_B (3)"],
  ],
  [
    ["caf\u00e9.txt", "CAFE\u0301.TXT"],
    ["caf\u00e9.txt", "CAFE\u0301 (2).TXT"],
  ],
  [
    ["straße", "STRASSE", ".git", ".g\u200cit"],
    ["straße", "STRASSE (2)", ".git", ".g\u200cit (2)"],
  ],
  [
    ["a.tar.gz", "a.tar.gz", "a (2).tar.gz"],
    ["a.tar.gz", "a (3).tar.gz", "a (2).tar.gz"],
  ],
  [
    ["AUX.TXT", "end. ", "end"],
    ["_AUX.TXT", "end (2)", "end"],
  ],
])("the entries %j of a folder are saved as %j", (names, expected) => {
  expect(safeEntryNames(names)).toEqual(expected);
});

test("any entries get names that are distinct on every disk, and that need no further change", () => {
  const piece = fc.constantFrom(
    "a",
    "A",
    ".",
    " ",
    "/",
    "\\",
    ":",
    "é",
    "e\u0301",
    "\u202e",
    "nul",
    " (2)",
    "x".repeat(126),
  );
  const name = fc.array(piece, { maxLength: 5 }).map((pieces) => pieces.join(""));
  fc.assert(
    fc.property(fc.array(name, { maxLength: 30, size: "max" }), (names) => {
      const safe = safeEntryNames(names);
      expect(new Set(safe.map(foldName)).size).toBe(names.length);
      expect(safeEntryNames(safe)).toEqual(safe);
      for (const each of safe) expect(each).toMatch(/^[^/\\:\u202e]*[^/\\:\u202e. ]$/);
    }),
    { numRuns: 300 },
  );
});
