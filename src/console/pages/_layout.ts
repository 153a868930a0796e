import { definePage } from "../plugins/router/index.ts";
import error from "./_error.html";
import pending from "./_pending.html";

/** Gives every page its loading state and its error state. */
export default definePage("/_layout", { pending, error });
