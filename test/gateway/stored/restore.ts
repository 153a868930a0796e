import { abortAllDurableObjects, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { setClock } from "../support/in-workerd.ts";

export const FIXTURES = Object.values(
  import.meta.glob("./*.json", { eager: true, import: "default" }),
);

/** Puts a fixture's tables back under the objects, with none of today's code, and restarts them. */
export async function restore({ time, objects }) {
  setClock(time);
  for (const { binding, name, schema, rows, kv } of objects) {
    await runInDurableObject(env[binding].getByName(name), async (_, { storage }) => {
      await storage.deleteAll();
      for (const statement of schema) storage.sql.exec(statement);
      for (const [table, list] of Object.entries(rows)) {
        for (const row of list)
          storage.sql.exec(`INSERT INTO ${table} VALUES (${row.map(() => "?")})`, ...row);
      }
      for (const [key, value] of kv) storage.kv.put(key, value);
    });
  }
  await abortAllDurableObjects();
}
