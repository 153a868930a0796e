import type { Miniflare } from "miniflare";

export interface Inspector {
  /** Sends a command of the Chrome DevTools Protocol. */
  ask<Result>(method: string, params?: object): Promise<Result>;
  close(): void;
}

export async function inspect(miniflare: Miniflare, worker: string): Promise<Inspector> {
  const socket = new WebSocket(
    new URL(`/core:user:${worker}`, await miniflare.getInspectorURL()).href,
  );
  await new Promise((resolve, reject) => {
    socket.addEventListener("open", resolve);
    socket.addEventListener("error", reject);
  });

  const waiting = new Map<number, (result: never) => void>();
  socket.addEventListener("message", ({ data }) => {
    const { id, result } = JSON.parse(String(data));
    waiting.get(id)?.(result as never);
  });
  return {
    ask: (method, params = {}) =>
      new Promise((resolve) => {
        const id = waiting.size + 1;
        waiting.set(id, resolve);
        socket.send(JSON.stringify({ id, method, params }));
      }),
    close: () => socket.close(),
  };
}
