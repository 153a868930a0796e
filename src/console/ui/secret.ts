import type { IssuedKey } from "../api/types.ts";
import { findDialog } from "../plugins/dialog/index.ts";

interface SecretDialog {
  issued: { name: string; key: string };
  copied: boolean;
  note: string;
  take(): void;
  copy(): Promise<void>;
  forget(): void;
}

const NOTHING = { name: "", key: "" };

/** Not the dialog's context, which would outlast its closing. */
let waiting = NOTHING;

/** Shows a new secret for the only time, and resolves when the visitor has put it away. */
export async function showSecret({ name, key }: IssuedKey): Promise<void> {
  waiting = { name, key };
  await findDialog("secret").show();
  waiting = NOTHING;
}

/** The component of secret.html. */
export function secretDialog(): SecretDialog {
  return {
    issued: NOTHING,
    copied: false,
    note: "",
    take() {
      this.issued = waiting;
    },
    async copy() {
      try {
        await navigator.clipboard.writeText(this.issued.key);
        this.copied = true;
        this.note = "Copied.";
      } catch {
        // There is no clipboard over plain HTTP, and a browser may refuse it anywhere.
        getSelection()?.selectAllChildren(document.getElementById("secret") as HTMLElement);
        this.note = "The key is selected. Copy it with your keyboard or its menu.";
      }
    },
    forget() {
      this.issued = NOTHING;
      this.copied = false;
      this.note = "";
    },
  };
}
