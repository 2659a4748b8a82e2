import { isSourceFolder, type Source } from "../files/source-file.ts";
import { suggestKeywords } from "../formats/keywords.ts";
import { MetaType, textItem, type Description, type MetaItem } from "../formats/metadata.ts";

interface Choice {
  disableExtractor?: boolean;
}

/** The libraries are loaded only if they are needed, which keeps `-D` quick. */
export function extractorFor({ disableExtractor }: Choice) {
  if (disableExtractor) return undefined;
  return async (source: Source): Promise<MetaItem[]> => {
    if (isSourceFolder(source)) return [];
    const { extractMetadata } = await import("../files/publish/describe.ts");
    return extractMetadata(source, async (image) => (await import("./thumbnail.ts")).thumbnail(image));
  };
}

/** What was typed comes before what was extracted. Without the extractor, the typed keywords are the only ones. */
export async function describeSource(
  source: Source,
  given: Description,
  choice: Choice,
): Promise<Description> {
  const extracted = await extractorFor(choice)?.(source);
  if (!extracted) return given;
  const isFree = ({ type }: MetaItem) => given.metadata.every((item) => item.type !== type);
  const metadata = [...given.metadata, ...extracted.filter(isFree)];
  const name = [textItem(MetaType.filename, source.name)].filter(isFree);
  return {
    metadata,
    keywords: [...new Set([...given.keywords, ...suggestKeywords([...metadata, ...name])])],
  };
}
