const SHOWN_MS = 5000;

let timer: ReturnType<typeof setTimeout> | undefined;

/** Says for a few seconds what has just happened. Screen readers announce it. */
export function toast(message: string, tone: "done" | "failed" = "done"): void {
  const region = document.getElementById("toast") as HTMLElement;
  region.textContent = message;
  region.className = tone;
  clearTimeout(timer);
  timer = setTimeout(() => region.replaceChildren(), SHOWN_MS);
}

export function toastFailure(error: unknown): void {
  toast(error instanceof Error ? error.message : String(error), "failed");
}
