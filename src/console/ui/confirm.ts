import { findDialog } from "../plugins/dialog/index.ts";
import type { Router } from "../plugins/router/index.ts";
import { toast } from "./toast.ts";

/** The context of the dialog in confirm.html. */
export interface Question {
  title: string;
  text: string;
  /** The label of the button that goes ahead. */
  action: string;
  danger?: boolean;
  /** Has to be typed first, for what cannot be undone. */
  typed?: string;
  /** If it fails, the dialog stays open and says why. */
  run(): Promise<unknown>;
  /** The toast once it has run. */
  done: string;
}

/** Asks before an action, runs it, and resolves with whether it ran. */
export async function confirm(question: Question): Promise<boolean> {
  let running: Promise<unknown> | undefined;
  const run = (): Promise<unknown> => {
    running = question.run();
    return running;
  };
  await findDialog("confirm").show({ ...question, run });
  // Dismissing the dialog does not call back a request that has left.
  const ran = await (running ?? Promise.reject()).then(
    () => true,
    () => false,
  );
  if (ran) toast(question.done);
  return ran;
}

/** The same, for an action that changes what the page shows. */
export async function confirmChange(router: Router, question: Question): Promise<void> {
  if (!(await confirm(question))) return;
  await router.reload();
  // The button that asked may have gone with what it removed.
  if (document.activeElement === document.body) document.getElementById("main")?.focus();
}
