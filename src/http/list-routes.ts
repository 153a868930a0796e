import { methodsOf } from "./route.ts";
import { flattenRoutes, type Routes } from "./router.ts";

/** A table for people to read, sorted by path: `console.log(listRoutes(app.routes))`. */
export function listRoutes(routes: Routes): string {
  const rows = flattenRoutes(routes)
    .sort((a, b) => Number(a.path > b.path) - Number(a.path < b.path))
    .map((route) => [
      methodsOf(route).join(","),
      route.path,
      route.access?.description ?? "-",
      route.summary ?? "",
    ]);
  const heading = ["METHOD", "PATH", "ACCESS", "SUMMARY"];
  const table = [heading, ...rows];
  const widths = heading.map((_, column) =>
    Math.max(...table.map((row) => row[column]?.length ?? 0)),
  );
  const line = (row: string[]): string =>
    row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ");
  return table.map((row) => line(row).trimEnd()).join("\n");
}
