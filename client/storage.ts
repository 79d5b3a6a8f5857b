export { withFileLock } from "./storage/file-lock.ts";
export { readStored, writeStored } from "./storage/stored.ts";
export { describeFileError, errorCode } from "./storage/system-error.ts";
export { decodeUserText, readUserText } from "./storage/user-text.ts";
export { makePrivateDir, writeAtomic } from "./storage/write-atomic.ts";
