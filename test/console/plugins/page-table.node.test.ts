import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { pageTable, writePageTable } from "../../../scripts/console/page-table.ts";
import { ROOT, writeFolder } from "./site.ts";

function project(files) {
  const folder = writeFolder(files);
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return folder;
}
const pages = (...files) =>
  join(project(Object.fromEntries(files.map((file) => [`pages/${file}`, ""]))), "pages");

test("names come from file names", () => {
  const folder = pages(
    ...["index.ts", "404.ts", "_layout.ts", "_chart.ts", "_parts/row.ts", "index.html"],
    ...["(admin)/users/index.ts", "(admin)/users/[id].ts", "files/[...rest].ts"],
  );
  expect(writePageTable(folder)).toEqual(["/", "/files/[...rest]", "/users", "/users/[id]"]);
});

test.each([
  [["a.ts", "a/index.ts"], "same address as a.ts"],
  [["[a].ts", "(group)/[b].ts"], "same address as"],
  [["[...rest]/more.ts"], "a wildcard must come last"],
  [["[id]/[id].ts"], "is used twice"],
  [["[my-id].ts"], '"[my-id]" must be plain text'],
])("%j is refused", (files, message) => {
  expect(() => writePageTable(pages(...files))).toThrow(message);
});

test("a template that links to no route fails the build, at its line", async () => {
  const folder = project({
    "pages/index.ts": 'export { default } from "./index.html";',
    "pages/index.html": `<a x-link="/"></a>\n<a x-link.idle="/a"></a>\n<a x-link="{ to: '/b' }"></a>`,
  });
  const { errors } = await build({
    entryPoints: [join(folder, "pages.gen.ts")],
    bundle: true,
    write: false,
    logLevel: "silent",
    plugins: [pageTable(join(folder, "pages"))],
  }).catch((error) => error);
  expect(errors.map(({ text, location }) => [location.line, text])).toEqual([
    [2, 'No route is named "/a".'],
    [3, 'No route is named "/b".'],
  ]);
});

test("names, params, search and data are typed", () => {
  const router = JSON.stringify(join(ROOT, "src/console/plugins/router/index.ts"));
  const folder = project({
    "tsconfig.json": JSON.stringify({
      extends: join(ROOT, "src/console/tsconfig.json"),
      include: ["."],
    }),
    "pages/users/[id].ts": `import { definePage, redirect } from ${router};
      redirect({ to: "/users/[id]", params: { id: 1 }, search: { tab: "keys" } });
      // @ts-expect-error
      redirect("/user");
      // @ts-expect-error
      redirect({ to: "/users/[id]", params: { name: "a" } });
      export default definePage("/users/[id]", {
        search: (raw) => ({ page: Number(raw.page) }),
        guard: ({ params, href }) => params.id !== "" || { to: "/users/[id]", search: { href } },
        load: async ({ params, search }) => [params.id.length + search.page],
        // @ts-expect-error
        title: ({ params }) => params.name,
        component: (page, router) => ({
          count: 0,
          add(): Promise<void> {
            this.count += page.data[0] ?? this.$el.clientWidth;
            // @ts-expect-error
            page.data.missing;
            return router.reload();
          },
        }),
      });`,
  });
  writePageTable(join(folder, "pages"));
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  const { stdout, status } = spawnSync(process.execPath, [tsc, "-p", folder], { encoding: "utf8" });
  expect({ stdout, status }).toEqual({ stdout: "", status: 0 });
});
