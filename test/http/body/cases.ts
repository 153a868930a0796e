// Shared, because bodies have to read the same in workerd and on plain Node.
import { Buffer } from "node:buffer";
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import * as z from "zod";
import { bytesBody, formBody, httpError, jsonBody, multipartBody, rawBody, textBody } from "#http";
import { echo, FORM_TYPE, JSON_TYPE, MULTIPART_TYPE } from "./echo.ts";

const json = (options) => echo({ body: jsonBody(z.unknown(), options) });
const typed = (type) => ({ "content-type": type });
const latin1 = (text) => Buffer.from(text, "latin1");
const utf16 = (text) => Buffer.from(text, "utf16le");

describe("JSON", () => {
  it.each(["Application/JSON; charset=UTF-8", "application/merge-patch+json"])(
    "takes %s",
    async (type) => {
      expect((await json()('{"a":1}', typed(type))).body).toEqual({ a: 1 });
    },
  );

  it.each([typed("text/plain"), typed("application/jsonp"), {}])(
    "is 415 for %j",
    async (headers) => {
      expect((await json()(latin1("{}"), headers)).status).toBe(415);
    },
  );

  it("is 400 when broken, too deep, or not a container in strict mode", async () => {
    const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
    expect((await json()("{", JSON_TYPE)).code).toBe("malformed_body");
    expect((await json()(nested(32), JSON_TYPE)).status).toBe(200);
    expect((await json()(nested(33), JSON_TYPE)).detail).toContain("32 levels");
    expect((await json({ reviver: (_key, v) => v })(nested(100_000), JSON_TYPE)).status).toBe(400);
    expect((await json({ maxDepth: 1 })(nested(2), JSON_TYPE)).status).toBe(400);
    expect((await json()("1", JSON_TYPE)).body).toBe(1);
    expect((await json({ strict: true })("1", JSON_TYPE)).status).toBe(400);
  });

  it("applies a reviver, and drops __proto__ however it is spelled", async () => {
    const text = '{"a":{"\\u005f_proto__":{"x":1},"n":2}}';
    const reviver = (key, value) => (key === "n" ? value * 2 : value);
    expect(JSON.stringify((await json()(text, JSON_TYPE)).body)).toBe('{"a":{"n":2}}');
    expect(JSON.stringify((await json({ reviver })(text, JSON_TYPE)).body)).toBe('{"a":{"n":4}}');
  });
});

describe("the size limit", () => {
  const send = json({ maxBytes: 10 });

  it("is exact, whatever Content-Length claims", async () => {
    expect((await send('"12345678"', JSON_TYPE)).status).toBe(200);
    expect((await send('"123456789"', JSON_TYPE)).status).toBe(413);
    expect((await send("1", { ...JSON_TYPE, "content-length": "11" })).status).toBe(413);
    expect((await send('"123456789"', { ...JSON_TYPE, "content-length": "2" })).status).toBe(413);
  });

  it("stops a chunked body that never ends", async () => {
    const endless = new ReadableStream({ pull: (out) => out.enqueue(latin1("    ")) });
    expect((await send(endless, JSON_TYPE)).code).toBe("body_too_large");
  });

  it("is 400, not 500, for an upload that breaks off", async () => {
    const broken = new ReadableStream({ pull: (out) => out.error(new Error("reset")) });
    expect((await send(broken, JSON_TYPE)).code).toBe("malformed_body");
  });
});

describe.each([
  ["gzip", gzipSync],
  ["Deflate", deflateSync],
  ["deflate", deflateRawSync],
  ["br", brotliCompressSync],
  ["gzip, br", (text) => brotliCompressSync(gzipSync(text))],
])("Content-Encoding: %s", (coding, compress) => {
  const send = (bytes) =>
    json({ maxBytes: 5000 })(bytes, { ...JSON_TYPE, "content-encoding": coding });

  it("inflates, and applies the limit afterwards", async () => {
    expect((await send(compress(`${" ".repeat(4999)}1`))).body).toBe(1);
    expect((await send(compress(`${" ".repeat(5000)}1`))).status).toBe(413);
    expect((await send(compress(" ".repeat(2_000_000)))).status).toBe(413);
  });

  it("refuses data that is cut short", async () => {
    expect((await send(compress("1234567890").subarray(0, -1))).code).toBe("malformed_body");
  });
});

describe("charsets", () => {
  it.each([
    ["", Buffer.from('\ufeff"é"')],
    ["", utf16('\ufeff"é"')],
    ["", utf16('\ufeff"é"').swap16()],
    ["", utf16('"é"')],
    ["; charset=utf-16be", utf16('"é"').swap16()],
    ['; Charset="ISO-8859-1"', latin1('"é"')],
    ["; charset=latin1", Buffer.from('\ufeff"é"')],
  ])("are honoured (%#)", async (parameter, bytes) => {
    expect((await json()(bytes, typed(`application/json${parameter}`))).body).toBe("é");
  });

  it("never yield a replacement character", async () => {
    expect((await json()(latin1('"é"'), JSON_TYPE)).detail).toContain("not valid utf-8");
    expect((await json()(utf16('\ufeff"\ud800"'), JSON_TYPE)).detail).toContain("utf-16le");
    expect((await json()("1", typed("application/json; charset=x"))).status).toBe(415);
    expect((await json()(Buffer.from('\ufeff"é"'), JSON_TYPE)).body).toBe("é");
  });
});

describe("forms", () => {
  const Form = z.object({
    tags: z.array(z.string()),
    at: z.object({ on: z.boolean() }).optional(),
  });
  const send = echo({ body: formBody(Form, { maxFields: 2 }) });

  it("nest and convert", async () => {
    const { body } = await send("tags=a+b&at[on]=false\r\n", FORM_TYPE);
    expect(body).toEqual({ tags: ["a b"], at: { on: false } });
    expect((await send("a&b&c", FORM_TYPE)).detail).toContain("2 fields");
  });

  it("read escapes in the declared charset", async () => {
    const as = (charset) => typed(`${FORM_TYPE["content-type"]}; charset=${charset}`);
    expect((await send("tags=%E9%80", as("windows-1252"))).body.tags).toEqual(["é€"]);
    expect((await send("tags=%83A", as("shift_jis"))).body.tags).toEqual(["ア"]);
    expect((await send("tags=%E9", FORM_TYPE)).code).toBe("malformed_body");
  });
});

describe("multipart", () => {
  const send = echo({
    body: multipartBody(z.object({ note: z.string(), files: z.array(z.file()).default([]) }), {
      maxFiles: 2,
      maxFileBytes: 8,
      fileTypes: ["image/*"],
    }),
    handler: async ({ body }) => ({
      note: body.note,
      files: await Promise.all(body.files.map(async (f) => [f.name, f.type, await f.text()])),
    }),
  });
  const upload = (...files) => {
    const form = new FormData();
    form.set("note", "é\r\n--");
    for (const file of files) form.append("files", file);
    return send(form);
  };
  const image = (text, name = "a.png") => new File([text], name, { type: "image/png" });
  const part = (rest) => `--b\r\nContent-Disposition: form-data; name=${rest}\r\n`;

  it("reads what FormData writes", async () => {
    expect(await upload(image("\r\n\r", '../ü"; x.png'))).toEqual({
      status: 200,
      note: "é\r\n--",
      files: [['ü"; x.png', "image/png", "\r\n\r"]],
    });
  });

  it("limits the size, count and type of files", async () => {
    expect((await upload(image("12345678"), image(""))).status).toBe(200);
    expect((await upload(image("123456789"))).status).toBe(413);
    expect((await upload(image(""), image(""), image(""))).status).toBe(413);
    expect((await upload(new File([""], "a", { type: "text/html" }))).status).toBe(415);
  });

  it("honours a part's charset, bare line feeds and an empty file input", async () => {
    const note = part("note\r\nContent-Type: text/plain; charset=latin1\r\n\r\né");
    const text = `${note}${part('"files"; filename=""\r\n\r\n')}--b--`;
    for (const sent of [text, text.replaceAll("\r", "")]) {
      expect(await send(latin1(sent), MULTIPART_TYPE)).toEqual({
        status: 200,
        note: "é",
        files: [],
      });
    }
  });

  it("refuses bad bytes, a missing end and a missing boundary", async () => {
    const note = part("note\r\n\r\né");
    expect((await send(latin1(`${note}--b--`), MULTIPART_TYPE)).detail).toContain("utf-8");
    expect((await send(note, MULTIPART_TYPE)).detail).toContain("closing boundary");
    expect((await send(note, typed("multipart/form-data"))).detail).toContain("needs a boundary");
  });

  it("counts empty file inputs towards the field limit", async () => {
    const text = `${part('"files"; filename=""\r\n\r\n').repeat(1001)}--b--`;
    expect((await send(text, MULTIPART_TYPE)).detail).toContain("1000 fields");
  });
});

describe("text and bytes", () => {
  it("check the media type", async () => {
    const text = echo({ body: textBody(z.string().max(2), { mediaTypes: ["text/csv"] }) });
    expect((await text("é", typed("text/csv"))).body).toBe("é");
    expect((await text("abc", typed("text/csv"))).status).toBe(400);
    expect((await text("é", typed("text/html"))).status).toBe(415);
    const bytes = echo({ body: bytesBody(), handler: ({ body }) => ({ body: [...body] }) });
    expect((await bytes(Uint8Array.of(0, 255))).body).toEqual([0, 255]);
  });

  it("keep the bytes as sent, for before and after the reader", async () => {
    const sent = gzipSync('{ "a": 1 }');
    const verify = async (c, next) => {
      if (!sent.equals(await rawBody(c))) throw httpError("forbidden", "Bad signature.");
      return next();
    };
    const handler = async (c) => ({ body: c.body, size: (await rawBody(c)).length });
    const send = echo({ use: [verify], body: z.unknown(), handler });
    const answer = await send(sent, { ...JSON_TYPE, "content-encoding": "gzip" });
    expect(answer).toEqual({ status: 200, body: { a: 1 }, size: sent.length });
  });
});
