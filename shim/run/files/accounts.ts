// Users and groups, as the host's name service knows them.
import { captureProgram } from "../../exec.ts";
import type { Context } from "../runner.ts";

export type Database = "passwd" | "group";

export interface Account {
  name: string;
  id: number;
  /** Users only. */
  loginGroup: number;
}

export type FindAccount = (database: Database, key: string | number) => Promise<Account | undefined>;

/** Asks about each name or number once. */
export function accountFinder(context: Context): FindAccount {
  const known = new Map<string, Account | undefined>();
  return async (database, key) => {
    const question = `${database} ${key}`;
    if (!known.has(question)) {
      const { code, stdout } = await captureProgram(["getent", database, `${key}`], context);
      const [name = "", , id, loginGroup] = stdout.split(":");
      known.set(question, code === 0 ? { name, id: Number(id), loginGroup: Number(loginGroup) } : undefined);
    }
    return known.get(question);
  };
}

export async function nameOf(find: FindAccount, database: Database, id: number): Promise<string> {
  return (await find(database, id))?.name ?? `${id}`;
}
