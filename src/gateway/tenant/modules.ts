import { analytics } from "../analytics/module.ts";
import { archive } from "../archive/dump.ts";
import { billing } from "../billing/module.ts";
import { content } from "../content/articles.ts";
import { keys } from "../keys/module.ts";
import { usage } from "../meter/usage.ts";
import { sessions } from "../session/module.ts";
import { uploads } from "../uploads/module.ts";
import { users } from "../users/module.ts";
import { audit } from "./audit.ts";
import { settings } from "./settings.ts";

/** All that a tenant's object holds. A handler reaches each as `tenant.<name>.<operation>()`. */
export const modules = {
  settings,
  audit,
  users,
  keys,
  sessions,
  usage,
  analytics,
  billing,
  uploads,
  archive,
  content,
};
