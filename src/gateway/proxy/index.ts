export { resolveCall } from "./call.ts";
export { forward } from "./forward.ts";
export { compileServices, type Services } from "./services.ts";
export type { Caller, ServiceConfig } from "./types.ts";
