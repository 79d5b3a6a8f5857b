export function isUserName(name: string): boolean {
  return /^[\p{L}\p{N}_][\p{L}\p{N}_.@\\$+-]{0,127}$/u.test(name);
}
