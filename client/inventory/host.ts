export interface Host {
  /** The name that the map and the command line use. */
  host: string;
  /** What gets dialled. */
  address: string;
  port: number;
  /** Advice only: the probe decides. */
  user: string | null;
  /** Whether the source named the port. Where it did not, ssh_config may. */
  portDeclared: boolean;
  groups: string[];
  /** The manifests that list this host. */
  manifests: string[];
}
