// The builder's own files, since `#html` also exports streamPage, whose types need a Worker.
export type { Element, Html } from "../../html/nodes.ts";
export { render } from "../../html/render.ts";
