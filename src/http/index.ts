export { type Access, anyone } from "./access.ts";
export { type App, type AppOptions, createApp } from "./app.ts";
export type { Context, State } from "./context.ts";
export { errorTable, HttpError, httpError } from "./errors.ts";
export type { Middleware, Next } from "./middleware.ts";
export { type Method, type Route, route } from "./route.ts";
export { type Routes, router } from "./router.ts";
