// One route of each kind that the document has to express.
import * as z from "zod";
import { multipartBody, route, router } from "#http";
import { readOnly, serializer, writeOnly } from "#serializer";

const User = serializer({
  id: readOnly(z.int()),
  name: z.string(),
  password: writeOnly(z.string()),
  joined: readOnly(z.date()),
}).meta({ id: "User" });

const Tree = z.object({
  get children() {
    return z.array(Tree);
  },
});

const access = { description: "Signed in", schemes: ["bearer"], refusals: [401], check() {} };
const at = (method, path, rest = {}) => route({ method, path, handler() {}, ...rest });

export const routes = [
  router({
    prefix: "/orgs/:org",
    routes: [
      at("POST", "/users", { access, body: User, response: { 201: User } }),
      at("GET", "/users/:id(\\d+)", { response: { 200: User, 404: null } }),
      at("DELETE", "/users/:user", {
        params: z.object({ user: z.int() }),
        response: { 204: null },
      }),
    ],
  }),
  at("GET", "/pages/:page?", {
    query: z.object({ tags: z.array(z.string()), range: z.object({ from: z.date() }) }).partial(),
    headers: z.object({ "x-version": z.int() }),
    response: { 200: z.object({ users: User.many() }) },
  }),
  at(["PUT", "POST"], "/files/:name.:ext", { body: multipartBody(z.object({ file: z.file() })) }),
  at("POST", "/trees", { body: Tree, response: { 200: z.object({ root: Tree }) } }),
  at("ALL", "/relay/*"),
  at("GET", "/secret", { hidden: true }),
];

export const options = {
  info: { title: "Sample", version: "1" },
  securitySchemes: { bearer: { type: "http", scheme: "bearer" } },
};
