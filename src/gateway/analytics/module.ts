import { denialOf } from "../access/needs.ts";
import { DAY_MS, floorTo, HOUR_MS, monthStart } from "../calendar.ts";
import { keyRow } from "../keys/rows.ts";
import { refusal } from "../storage/outcome.ts";
import { type Page, type PageQuery, pageOf } from "../storage/page.ts";
import { first } from "../storage/rows.ts";
import type { Store, TenantModule } from "../tenant/store.ts";
import { type Figures, figuresOf, type TrafficRow } from "./figures.ts";
import { addTally, emptyTally, type Tally } from "./tally.ts";
import { foldCells, keptSinceMs, trafficMigrations } from "./traffic.ts";

export interface TrafficQuery {
  interval: "hour" | "day" | "month";
  from?: Date | undefined;
  to?: Date | undefined;
  by?: "service" | "key" | undefined;
  service?: string | undefined;
  keyId?: string | undefined;
}

interface Group {
  startMs: number;
  name: string;
  tally: Tally;
}

const GROUP_COLUMNS = { service: "service", key: "keyId" };

/** Rows in order of period, then of service or key. A period with no traffic has no row. */
function list(store: Store, query: TrafficQuery & PageQuery): Page<TrafficRow> {
  const { fromMs, toMs } = open(store, query);
  const [cursorMs, cursorName] = query.cursor?.split(/\.(.*)/) ?? [];
  const groups: Group[] = [];

  // One period at a time, so the work follows the size of the page and not that of the range.
  let atMs = firstTrafficMs(store, query, Math.max(fromMs, Number(cursorMs ?? 0)), toMs);
  while (atMs !== undefined && groups.length <= query.limit) {
    const [startMs, endMs] = periodOf(query.interval, atMs);
    const after = startMs === Number(cursorMs) ? cursorName : undefined;
    for (const { name, tally } of scan(store, query, atMs, Math.min(endMs, toMs), after)) {
      let group = groups.at(-1);
      if (group?.startMs !== startMs || group.name !== name) {
        if (groups.length > query.limit) break;
        group = { startMs, name, tally: emptyTally() };
        groups.push(group);
      }
      addTally(group.tally, JSON.parse(tally));
    }
    atMs = firstTrafficMs(store, query, endMs, toMs);
  }

  const { items, nextCursor } = pageOf(
    groups,
    query.limit,
    ({ startMs, name }) => `${startMs}.${name}`,
  );
  return { items: items.map((group) => present(store, query, group)), nextCursor };
}

/** The whole range as one row, and the range itself after rounding and retention. */
function total(store: Store, query: TrafficQuery): { from: Date; to: Date; total: Figures } {
  const { fromMs, toMs } = open(store, query);
  const sum = emptyTally();
  for (const { tally } of scan(store, { ...query, by: undefined }, fromMs, toMs))
    addTally(sum, JSON.parse(tally));
  return { from: new Date(fromMs), to: new Date(toMs), total: figuresOf(sum) };
}

/** Checks the tier, brings the table up to date, and widens the range to whole stored rows. */
function open(
  store: Store,
  { interval, from, to, by, service, keyId }: TrafficQuery,
): { fromMs: number; toMs: number } {
  const { caller, settings, nowMs } = store;
  const isBreakdown = (by ?? service ?? keyId) !== undefined && caller.role !== "operator";
  const denial = isBreakdown && denialOf({ feature: "analytics-breakdown" }, caller, settings);
  if (denial) throw refusal(denial);
  foldCells(store);

  const stepMs = interval === "hour" ? HOUR_MS : DAY_MS;
  const toMs = Math.ceil((to?.getTime() ?? nowMs + 1) / stepMs) * stepMs;
  const usualMs = {
    hour: toMs - DAY_MS,
    day: toMs - 30 * DAY_MS,
    month: monthStart(toMs - 1, -11),
  };
  const fromMs = Math.max(
    floorTo(from?.getTime() ?? usualMs[interval], stepMs),
    keptSinceMs(store),
  );
  return { fromMs: Math.min(fromMs, toMs), toMs };
}

function periodOf(
  interval: TrafficQuery["interval"],
  atMs: number,
): [startMs: number, endMs: number] {
  if (interval === "month") return [monthStart(atMs), monthStart(atMs, 1)];
  return [atMs, atMs + (interval === "hour" ? HOUR_MS : DAY_MS)];
}

const MATCHING = `FROM traffic WHERE series = ?1 AND startMs >= ?2 AND startMs < ?3
  AND (?4 IS NULL OR service = ?4) AND (?5 IS NULL OR keyId = ?5)`;

function bindings(
  { interval, by, service, keyId }: TrafficQuery,
  fromMs: number,
  toMs: number,
): SqlStorageValue[] {
  const series = (interval === "hour" ? "hour" : "day") + (by === "key" || keyId ? "/key" : "");
  return [series, fromMs, toMs, service ?? null, keyId ?? null];
}

function firstTrafficMs(
  { sql }: Store,
  query: TrafficQuery,
  fromMs: number,
  toMs: number,
): number | undefined {
  const select = `SELECT startMs ${MATCHING} ORDER BY startMs LIMIT 1`;
  return first<{ startMs: number }>(sql, select, ...bindings(query, fromMs, toMs))?.startMs;
}

function scan(
  { sql }: Store,
  query: TrafficQuery,
  fromMs: number,
  toMs: number,
  after?: string,
): Iterable<{ name: string; tally: string }> {
  const name = query.by ? GROUP_COLUMNS[query.by] : "''";
  const select = `SELECT ${name} name, tally ${MATCHING} AND (?6 IS NULL OR ${name} > ?6)`;
  const values = [...bindings(query, fromMs, toMs), after ?? null];
  return sql.exec<{ name: string; tally: string }>(
    query.by ? `${select} ORDER BY name` : select,
    ...values,
  );
}

function present(store: Store, { by }: TrafficQuery, { startMs, name, tally }: Group): TrafficRow {
  const row: TrafficRow = { start: new Date(startMs), ...figuresOf(tally) };
  if (by === "service") return { ...row, service: name };
  return by === "key" ? { ...row, keyId: name, keyName: keyRow(store, name).name } : row;
}

export const analytics = {
  migrations: trafficMigrations,
  operations: { list, total },
} satisfies TenantModule;
