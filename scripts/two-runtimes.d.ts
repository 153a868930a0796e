// Scripts run on Node but import from src/, so the globals of both runtimes are declared here.
// These overloads settle where the two disagree.
declare function clearInterval(timer: NodeJS.Timeout | null): void;
declare function clearTimeout(timer: NodeJS.Timeout | null): void;

declare module "url" {
  function fileURLToPath(url: globalThis.URL): string;
}
