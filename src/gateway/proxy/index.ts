export { resolveCall, type ServiceCall } from "./call.ts";
export { forward } from "./forward.ts";
export { compileServices, type Services } from "./services.ts";
export type { Caller, ServiceConfig, ServiceHandler } from "./types.ts";
