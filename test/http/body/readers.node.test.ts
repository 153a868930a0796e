import { gzipSync } from "node:zlib";
import { expect, it, onTestFinished, vi } from "vitest";
import * as z from "zod";
import { echo, JSON_TYPE } from "./echo.ts";
import "./cases.ts";

it("inflates with web streams where there is no node:zlib", async () => {
  const stub = vi.spyOn(process, "getBuiltinModule").mockReturnValue(undefined);
  onTestFinished(() => stub.mockRestore());
  const send = (text, coding) =>
    echo({ body: z.int() })(gzipSync(text), { ...JSON_TYPE, "content-encoding": coding });
  expect((await send("1", "gzip")).body).toBe(1);
  expect((await send(" ".repeat(2 ** 21), "gzip")).status).toBe(413);
  expect((await send("1", "br")).detail).toContain("one of gzip, deflate.");
});
