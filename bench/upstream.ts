// The server behind the proxies, in a process of its own. It ends when its parent does.
import { createServer } from "node:http";

const BODY = JSON.stringify({ hello: "world", items: [1, 2, 3] });
const HEADERS = { "content-type": "application/json", "content-length": BODY.length };

const server = createServer({ keepAliveTimeout: 600_000 }, (_request, response) => {
  response.writeHead(200, HEADERS).end(BODY);
});
server.listen(0, "127.0.0.1", () => process.send?.(server.address()));
process.on("disconnect", () => process.exit());
