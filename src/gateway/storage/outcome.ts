import { HttpError } from "#http";
import type { Denial } from "../access/needs.ts";
import { type GatewayErrorCode, gatewayError } from "../errors.ts";
import { unreachable, withinDeadline } from "./reach.ts";

/** An error loses its class on the way out of a Durable Object, so it travels as a value. */
export type Outcome<T> = { value: T } | { denial: Denial };

const TIMEOUT_MS = 20_000;

/** In the object: turns a `gatewayError` into a denial. */
export async function outcomeOf<T>(work: () => T | Promise<T>): Promise<Outcome<T>> {
  try {
    return { value: await work() };
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    return { denial: { code: error.code as GatewayErrorCode, detail: error.message } };
  }
}

/** In the Worker: the value, or the denial thrown again. Any other failure is a 503. */
export async function unwrap<T>(call: Promise<unknown>): Promise<T> {
  const outcome = (await answerOf(call)) as Outcome<T>;
  if ("denial" in outcome) throw refusal(outcome.denial);
  return outcome.value;
}

/** The answer to a call to an object, or a 503. */
export function answerOf<T>(call: Promise<T>): Promise<T> {
  return withinDeadline(call, TIMEOUT_MS).catch((reason) => Promise.reject(unreachable(reason)));
}

export function refusal({ code, detail }: Denial): HttpError {
  return gatewayError(code, detail);
}
