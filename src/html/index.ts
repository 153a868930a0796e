export { type Attributes, type Html, raw, type SlotLoader, slot } from "./nodes.ts";
export { render } from "./render.ts";
export { type PageOptions, streamPage } from "./stream-page.ts";
