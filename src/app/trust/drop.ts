import { useEffect } from "preact/hooks";
import { dropClaim } from "../shell/drop-target.tsx";
import { showNotice } from "../state/notice.ts";
import { words } from "./text.ts";

/**
 * Puts a file that is dropped or pasted into the field that `fieldFor` names, as if it had been chosen there.
 * Elsewhere it would be shared, which is the last thing to do with a secret or a certificate.
 */
export function useDroppedFile(label: string, fieldFor: (file: File) => HTMLInputElement | null): void {
  useEffect(() => {
    dropClaim.value = {
      label,
      pasted: true,
      take([file, ...others]) {
        if (!(file instanceof File) || others.length > 0) {
          showNotice(words.oneFile);
          return;
        }
        const [field, chosen] = [fieldFor(file), new DataTransfer()];
        if (!field) return;
        chosen.items.add(file);
        field.files = chosen.files;
        field.focus();
        field.dispatchEvent(new Event("change"));
      },
    };
    return () => void (dropClaim.value = undefined);
  }, []);
}
