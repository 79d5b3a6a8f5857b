export { loadSettings, type SettingsOverrides } from "./load.ts";
