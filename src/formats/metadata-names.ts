import { MetaType } from "./metadata.ts";

/** The names by which GNUnet's tools print and accept the types of metadata, in the order of their numbers. */
const NAMES = `
reserved|mimetype|embedded filename|comment|title|book title|book edition|book chapter|journal name|
journal volume|journal number|page count|page range|author name|author email|author institution|publisher|
publisher's address|publishing institution|publication series|publication type|publication year|
publication month|publication day|publication date|bibtex eprint|bibtex entry type|language|creation time|
URL|URI|international standard recording code|MD4|MD5|SHA-0|SHA-1|RipeMD160|GPS latitude ref|GPS latitude|
GPS longitude ref|GPS longitude|city|sublocation|country|country code|unknown|description|copyright|rights|
keywords|abstract|summary|subject|creator|format|format version|created by software|unknown date|
creation date|modification date|last printed|last saved by|total editing time|editing cycles|
modified by software|revision history|embedded file size|file type|creator|package name|package version|
section|upload priority|dependencies|conflicting packages|replaced packages|provides|recommendations|
suggestions|maintainer|installed size|source|is essential|target architecture|pre-dependency|license|
distribution|build host|vendor|target operating system|software version|target platform|resource type|
library search path|library dependency|camera make|camera model|exposure|aperture|exposure bias|flash|
flash bias|focal length|focal length 35mm|iso speed|exposure mode|metering mode|macro mode|image quality|
white balance|orientation|magnification|image dimensions|produced by software|thumbnail|image resolution|
source|character set|line count|paragraph count|word count|character count|page orientation|paper size|
template|company|manager|revision number|duration|album|artist|genre|track number|disk number|performer|
contact|song version|picture|cover picture|contributor picture|event picture|logo|
broadcast television system|source device|disclaimer|warning|page order|writer|product version|contributor|
movie director|network|show|chapter name|song count|starting song|play counter|conductor|interpretation|
composer|beats per minute|encoded by|original title|original artist|original writer|original release year|
original performer|lyrics|popularity|licensee|musician credit list|mood|subtitle|display type|full data|
rating|organization|ripper|producer|group|original filename|disc count|codec|video codec|audio codec|
subtitle codec|container format|bitrate|nominal bitrate|minimum bitrate|maximum bitrate|serial|encoder|
encoder version|track gain|track peak|album gain|album peak|reference level|location name|
location elevation|location horizontal error|location movement speed|location movement direction|
location capture direction|show episode number|show season number|grouping|device manufacturer|device model|
audio language|channels|sample rate|audio depth|audio bitrate|maximum audio bitrate|video dimensions|
video depth|frame rate|pixel aspect ratio|video bitrate|maximum video bitrate|subtitle language|
video language|table of contents|video duration|audio duration|subtitle duration|audio preview|narinfo|nar`
  .replaceAll("\n", "")
  .split("|");

/** What people write, and older versions of GNUnet took. */
const ALIASES = new Map([
  ["author", "author name"],
  ["date", "unknown date"],
  ["filename", "original filename"],
  ["keyword", "keywords"],
  ["mime type", "mimetype"],
  ["version", "software version"],
]);

export function metaTypeName(type: number): string {
  return NAMES[type] ?? metaTypeName(MetaType.unknown);
}

/** By name, in any case, or by number. */
export function metaTypeOf(text: string): number | undefined {
  const typed = text
    .trim()
    .toLowerCase()
    .replace(/[\s_]+/g, " ");
  const name = ALIASES.get(typed) ?? typed;
  const type = /^\d+$/.test(name) ? Number(name) : NAMES.findIndex((each) => each.toLowerCase() === name);
  return type > 0 && type < NAMES.length ? type : undefined;
}
