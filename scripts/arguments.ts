/** Every value of one of wrangler's options, written `--name value` or `--name=value`. */
export function valuesOf(args: readonly string[], ...names: string[]): string[] {
  return args.flatMap((arg, index) => {
    const [name = "", ...inline] = arg.split("=");
    if (!names.includes(name)) return [];
    return inline.length > 0 ? [inline.join("=")] : [args[index + 1] ?? ""];
  });
}

/** Whether a switch is on. wrangler also takes `--name=false` and `--name false`. */
export function isOn(args: readonly string[], ...names: string[]): boolean {
  return valuesOf(args, ...names).some((value) => value !== "false");
}

/** The options that choose which Worker a command is about. */
export interface Selection {
  env?: string | undefined;
  config?: string | undefined;
}

export function selectionIn(args: readonly string[]): Selection {
  return {
    env: valuesOf(args, "--env", "-e").at(-1),
    config: valuesOf(args, "--config", "-c").at(-1),
  };
}

/** The arguments less an option and its value. */
export function without(args: readonly string[], ...names: string[]): string[] {
  return args.filter(
    (arg, index) =>
      !names.includes(arg.split("=")[0] ?? "") && !names.includes(args[index - 1] ?? ""),
  );
}
