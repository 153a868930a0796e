export type { FormState } from "./model.ts";
export type { FormOptions } from "./options.ts";
export { installForms } from "./plugin.ts";
