import { router } from "#http";
import { formFields } from "./forms.ts";
import { liveOverview } from "./live.ts";
import { overviewPage } from "./overview.ts";

/** What the console needs beside the public API. Its other pages are static: see ../files.ts. */
export const consoleRoutes = router({
  prefix: "/console",
  routes: [formFields, overviewPage, liveOverview],
});
