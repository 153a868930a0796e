import type { Context } from "#http";
import type { SlotLoader } from "./nodes.ts";
import { renderNode } from "./render.ts";

/** Where the build puts the script that moves slots into place. */
export const SLOT_SCRIPT_PATH = "/_pages/slots.js";

export interface PageOptions {
  /** The markup that the build rendered from a module in routes/pages. */
  shell: string;
  /** The loader of each named slot. */
  slots: Readonly<Record<string, SlotLoader>>;
  /** How long each slot may take before it shows its fallback. Default 10,000. */
  timeoutMs?: number;
}

type PageContext = Pick<Context, "respond" | "signal" | "requestId" | "path">;
type Wanted = [id: string, load: SlotLoader | undefined];

const HEADERS = {
  "content-type": "text/html; charset=utf-8",
  "cache-control": "no-store",
  // A compressor would hold the shell back until the last slot is done.
  "content-encoding": "identity",
};

/** Sends a page's shell at once, then the content of each slot as soon as it is ready. */
export function streamPage(c: PageContext, options: PageOptions): Response {
  const encoder = new TextEncoder();
  const left = new AbortController();
  const body = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const send = (markup: string): void => {
          if (!left.signal.aborted) controller.enqueue(encoder.encode(markup));
        };
        await writePage(c, options, send, AbortSignal.any([left.signal, c.signal]));
        if (!left.signal.aborted) controller.close();
      },
      cancel: () => left.abort(),
    },
    // Nothing is pulled until someone reads, so HEAD runs no loader.
    { highWaterMark: 0 },
  );
  return c.respond(body, { headers: HEADERS });
}

async function writePage(
  c: PageContext,
  { shell, slots, timeoutMs = 10_000 }: PageOptions,
  send: (markup: string) => void,
  left: AbortSignal,
): Promise<void> {
  const named = (name: string): Wanted => [
    name,
    Object.hasOwn(slots, name) ? slots[name] : undefined,
  ];
  let unnamed = 0;

  async function fill([id, load]: Wanted): Promise<void> {
    if (left.aborted) return;
    const nested: Wanted[] = [];
    try {
      if (!load) throw new Error("streamPage has no loader of this name.");
      const markup = renderNode(await within(timeoutMs, left, load), ({ options }) => {
        const inner: Wanted = options.load
          ? [String(unnamed++), options.load]
          : named(options.name);
        nested.push(inner);
        return inner[0];
      });
      // The parser reaches <slot-fill> only when the template before it is complete.
      send(`<template>${markup}</template><slot-fill for="${id}"></slot-fill>`);
    } catch (error) {
      if (!left.aborted) logFailure(c, id, error);
      send(`<slot-fill for="${id}" failed></slot-fill>`);
      return;
    }
    await Promise.all(nested.map(fill));
  }

  const bodyEnd = shell.lastIndexOf("</body>");
  const split = bodyEnd === -1 ? shell.length : bodyEnd;
  const script = `<script async src="${SLOT_SCRIPT_PATH}" data-timeout-ms="${timeoutMs}"></script>`;
  send(shell.slice(0, split) + script);
  const marks = [...shell.matchAll(/<!--slot:(\w+)-->/g)];
  await Promise.all(marks.map(([, name = ""]) => fill(named(name))));
  if (bodyEnd !== -1) send(shell.slice(split));
}

/** Gives up on a loader that is late or no longer wanted, even one that ignores its signal. */
async function within<T>(
  timeoutMs: number,
  left: AbortSignal,
  load: (signal: AbortSignal) => T | Promise<T>,
): Promise<T> {
  const late = new AbortController();
  const timer = setTimeout(
    () => late.abort(new Error(`No content in ${timeoutMs} ms.`)),
    timeoutMs,
  );
  const signal = AbortSignal.any([left, late.signal]);
  try {
    return await new Promise<T>((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason));
      Promise.resolve(load(signal)).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
  }
}

function logFailure({ requestId, path }: PageContext, slot: string, error: unknown): void {
  const reason = error instanceof Error ? (error.stack ?? error.message) : String(error);
  const line = { level: "error", requestId, path, code: "slot_failed", slot, reason };
  console.error(JSON.stringify(line));
}
