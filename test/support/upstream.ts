import { createHash } from "node:crypto";
import { once } from "node:events";
import {
  createServer,
  type IncomingHttpHeaders,
  type IncomingMessage,
  type Server,
  type ServerResponse,
} from "node:http";
import type { AddressInfo, Socket } from "node:net";

export interface SeenRequest {
  method: string;
  /** The path and query, as they arrived. */
  url: string;
  headers: IncomingHttpHeaders;
  /** Settles when the exchange is over: true if the whole response was sent. */
  finished: Promise<boolean>;
}

export type Answer = (request: IncomingMessage, response: ServerResponse) => unknown;

export interface RunningUpstream {
  /** Its origin, with no trailing slash. */
  url: string;
  server: Server;
  /** Every request so far, oldest first. */
  seen: SeenRequest[];
  /** Answers the requests from now on. Assign to it. */
  answer: Answer;
  /** Forgets what was seen and goes back to the first answer. */
  reset(): void;
  stop(): Promise<void>;
}

/** Answers with JSON: `method`, `url`, `headers`, and the body's `bytes` and `sha256`. */
export const describeRequest: Answer = async (request, response) => {
  const hash = createHash("sha256");
  let bytes = 0;
  for await (const piece of request) {
    hash.update(piece);
    bytes += piece.length;
  }
  const { method, url, headers } = request;
  response.setHeader("content-type", "application/json");
  response.end(JSON.stringify({ method, url, headers, bytes, sha256: hash.digest("hex") }));
};

/** Never answers. */
export const hang: Answer = () => {};

/** Closes the connection without a word. */
export const dropConnection: Answer = (request) => request.socket.destroy();

/** Starts a 200, then closes the connection with the body unfinished. */
export const dropMidBody: Answer = (request, response) => {
  response.write("the first half", () => request.socket.end());
};

export function reply(status: number, headers = {}, body: string | Uint8Array = ""): Answer {
  return (_request, response) => response.writeHead(status, headers).end(body);
}

/** A real HTTP server on loopback that records each request. */
export async function startUpstream(answer = describeRequest): Promise<RunningUpstream> {
  const server = createServer({ keepAliveTimeout: 120_000 }, async (request, response) => {
    const { method = "", url = "", headers } = request;
    const finished = new Promise<boolean>((resolve) => {
      response.once("close", () => resolve(response.writableFinished));
    });
    upstream.seen.push({ method, url, headers, finished });
    try {
      await upstream.answer(request, response);
    } catch (error) {
      // A caller that leaves mid-body is no fault of the answer's.
      if (!request.socket.destroyed) throw error;
    }
  });
  // Unlike `closeAllConnections`, this covers upgraded sockets.
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    sockets.add(socket.once("close", () => sockets.delete(socket)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const upstream: RunningUpstream = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    server,
    seen: [],
    answer,
    reset() {
      upstream.seen.length = 0;
      upstream.answer = answer;
    },
    async stop() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  };
  return upstream;
}
