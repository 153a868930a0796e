export { clientNetwork } from "./address.ts";
export { LIMIT_HEADERS } from "./enforce.ts";
export { type RateLimitOptions, rateLimit } from "./middleware.ts";
export { RateLimitObject } from "./object.ts";
