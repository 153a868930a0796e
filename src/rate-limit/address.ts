import type { Context } from "#http";

/** The caller's IPv4 address or IPv6 /64, since one subscriber holds every address in a /64. */
export function clientNetwork({ clientAddress = "unknown" }: Context): string {
  if (!clientAddress.includes(":") || clientAddress.includes(".")) return clientAddress;

  const [head = [], tail = []] = clientAddress
    .split("::")
    .map((half) => half.split(":").filter(Boolean));
  const zeros = Array<string>(Math.max(0, 8 - head.length - tail.length)).fill("0");
  const groups = [...head, ...zeros, ...tail].slice(0, 4);
  return `${groups.map((group) => Number.parseInt(group, 16).toString(16)).join(":")}::/64`;
}
