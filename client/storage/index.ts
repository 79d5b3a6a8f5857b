export { updateFile, withFileLock } from "./file-lock.ts";
export { type HeldLock, LockLost } from "./held-lock.ts";
export { parseStored, readStored, readStoredBytes, updateStored, writeStored } from "./stored.ts";
export { describeFileError, errorCode } from "./system-error.ts";
export { decodeUserText, readUserText } from "./user-text.ts";
export { makePrivateDir, writeAtomic } from "./write-atomic.ts";
