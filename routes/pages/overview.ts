import { type Html, slot } from "#html";
import { overview } from "../../src/console/shared/overview.ts";

/** Goes into the console's document. The router keeps markup that is marked with a route's name. */
export default ["div", { "data-view": "/tenants/[tenant]" }, overview(slot)] satisfies Html;
