import { expect, it } from "vitest";
import * as z from "zod";
import { computed, describe, jsonSchema, readOnly, serializer, when, writeOnly } from "#serializer";

const text = z.string();
const Address = serializer({ city: text }).meta({ id: "Address" });
const Account = serializer({
  id: readOnly(text),
  billingEmail: z.email().describe("Where invoices go"),
  slug: computed(
    z
      .string()
      .min(2)
      .max(9)
      .regex(/^[a-z]+$/),
    () => "ab",
  ),
  password: writeOnly(text.meta({ title: "Passphrase", format: "password" })),
  seats: z.int().positive().default(1),
  tier: when((context) => context.admin, z.enum(["free", "paid"])),
  renews: z.date().nullable(),
  tags: z
    .array(z.enum(["a", "b"]))
    .max(2)
    .readonly(),
  address: Address.optional(),
});

it("describes each field as plain JSON", () => {
  const field = (name, label, kind, required, rest) => ({ name, label, kind, required, ...rest });
  expect(describe(Account, { admin: true })).toStrictEqual([
    field("id", "Id", "string", false, { readOnly: true }),
    field("billingEmail", "Billing email", "string", true, {
      format: "email",
      description: "Where invoices go",
    }),
    field("slug", "Slug", "string", false, { min: 2, max: 9, pattern: "^[a-z]+$" }),
    field("password", "Passphrase", "string", true, { writeOnly: true, format: "password" }),
    field("seats", "Seats", "integer", false, { min: 1, default: 1 }),
    field("tier", "Tier", "enum", true, { options: ["free", "paid"] }),
    field("renews", "Renews", "date", true, { nullable: true, format: "date-time" }),
    field("tags", "Tags", "array", true, {
      max: 2,
      item: field("", "", "enum", true, { options: ["a", "b"] }),
    }),
    field("address", "Address", "object", false, {
      fields: [field("city", "City", "string", true)],
    }),
  ]);
});

it("leaves out what the context hides, at any depth", () => {
  const [{ item }] = describe(z.object({ all: Account.many().describe("All") }), { admin: false });
  expect(item.fields.map(({ name }) => name)).not.toContain("tier");
  const [only] = describe(serializer({ one: Account.describe("One") }), { admin: false });
  expect(only.fields.map(({ name }) => name)).not.toContain("tier");
});

it("describes an update with its labels but no defaults or requirements", () => {
  const fields = describe(Account.partial());
  expect(fields.filter((field) => field.required || "default" in field)).toEqual([]);
  expect(fields.find(({ name }) => name === "password").label).toBe("Passphrase");
});

it("describes files, and stops at recursion", () => {
  const Node = serializer({
    icon: z.file().max(9).mime(["image/png", "image/gif"]),
    next: z.lazy(() => Node).optional(),
  });
  const [icon, next] = describe(Node);
  expect(icon).toMatchObject({ kind: "file", max: 9, accept: ["image/png", "image/gif"] });
  expect(next.fields[1].kind).toBe("unknown");
});

it("gives separate JSON Schemas for input and output", () => {
  const input = jsonSchema(Account, "input");
  const output = jsonSchema(Account, "output");
  expect(input.required).toEqual(["billingEmail", "password", "renews", "tags"]);
  expect(input.properties).not.toHaveProperty("id");
  expect(input.properties.seats.default).toBe(1);
  expect(input.properties.billingEmail.description).toBe("Where invoices go");
  expect(output.required).toEqual(["id", "billingEmail", "slug", "seats", "renews", "tags"]);
  expect(output.properties).not.toHaveProperty("password");
  expect(output.$defs.Address.properties).toEqual({ city: { type: "string" } });
});
