import { useId } from "preact/hooks";
import { findText, MetaType, type MetaItem } from "../../formats/metadata.ts";
import { DIRECTORY_TYPE } from "../../formats/directory.ts";
import type { Listing } from "../../peer/api.ts";
import { Button } from "../parts/button.tsx";
import { FileBadge, FileName } from "../parts/file.tsx";
import { StandingLine, type Standing } from "../parts/row-summary.tsx";
import { showError } from "../state/notice.ts";
import { peer } from "../state/peer.ts";
import { text } from "../text.ts";

const DETAILS = [MetaType.title, MetaType.artist, MetaType.album, MetaType.imageSize];
/** Never SVG, which is a document. */
const PICTURE_TYPES = /^image\/(jpeg|png|gif|webp)$/;

export function ListingRow({
  listing,
  standing,
  anonymity,
  primary = false,
}: {
  listing: Listing;
  standing: Standing;
  /** The level at which it was found, and so the least at which it is fetched. */
  anonymity?: number;
  primary?: boolean;
}) {
  const { uri, file, metadata } = listing;
  const nameId = useId();
  const picture = thumbnailUrl(metadata);
  const details = DETAILS.flatMap((type) => findText(metadata, type) ?? []);
  const description = findText(metadata, MetaType.description);

  async function download(): Promise<void> {
    await (await peer()).download(uri, { listedAs: file, anonymity });
    location.hash = uri;
  }

  return (
    <li class="row with-actions listing">
      <span class="row-summary">
        {picture ? <img class="thumbnail" src={picture} alt="" /> : <FileBadge file={file} />}
        <span class="row-text">
          <strong id={nameId}>
            <FileName name={file.name} />
          </strong>
          <bdi class="hint clamped">
            {text.stranger(
              [file.type === DIRECTORY_TYPE ? text.search.folder : text.size(file.size), ...details].join(
                " · ",
              ),
            )}
          </bdi>
          {description && <bdi class="hint clamped">{text.stranger(description)}</bdi>}
          <StandingLine {...standing} />
        </span>
      </span>
      <div class="actions">
        <Button
          kind={primary ? "primary" : "secondary"}
          icon="download"
          label={text.search.download}
          describedBy={nameId}
          onClick={() => download().catch(showError)}
        />
      </div>
    </li>
  );
}

export function thumbnailUrl(metadata: MetaItem[]): string | undefined {
  const item = metadata.find(
    ({ type, mime }) => type === MetaType.thumbnail && PICTURE_TYPES.test(mime ?? ""),
  );
  return (
    item &&
    `data:${item.mime ?? ""};base64,${btoa(Array.from(item.data, (byte) => String.fromCharCode(byte)).join(""))}`
  );
}
