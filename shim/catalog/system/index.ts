import type { Advice, Entry } from "../entry.ts";
import { subcommands, wordsOf } from "../shorthand.ts";
import { DISKS } from "./disks.ts";
import { HARDWARE } from "./hardware.ts";
import { HOST } from "./host.ts";
import { LOAD } from "./load.ts";
import { PACKAGES } from "./packages.ts";
import { PROCESSES } from "./processes.ts";
import { SERVICES } from "./services.ts";
import { VOLUMES } from "./volumes.ts";

export const SYSTEM_ENTRIES: Entry[] = [
  ...HOST,
  ...LOAD,
  ...PROCESSES,
  ...DISKS,
  ...VOLUMES,
  ...HARDWARE,
  ...PACKAGES,
  ...SERVICES,
];

export const SYSTEM_ADVICE: Advice[] = [
  {
    commands: wordsOf(
      "passwd chpasswd useradd usermod userdel adduser deluser groupadd groupmod gpasswd chage chsh visudo ssh-keygen ssh-copy-id",
    ),
    kind: "protected",
    advice: "No tier changes accounts, passwords, keys or sudoers.",
  },
  {
    commands: ["printenv", "getent shadow", "getent gshadow"],
    kind: "protected",
    advice: "Environments and password hashes are never read.",
  },
  {
    commands: [
      ...wordsOf("mkfs mkfs.ext4 mkswap wipefs parted fsck lvremove vgremove pvremove"),
      ...subcommands("zfs", "destroy rollback"),
      ...subcommands("zpool", "destroy remove detach replace offline export"),
    ],
    kind: "protected",
    advice: "No tier changes or deletes disks, volumes or snapshots.",
  },
  {
    commands: wordsOf("kill pkill killall"),
    kind: "catalog",
    advice: "Signals are not sent. Stop or restart the unit or the container that owns the process.",
  },
  { commands: wordsOf("htop btop atop glances"), kind: "catalog", advice: "It needs a terminal. Use top -b -n 1." },
  { commands: ["iotop"], kind: "catalog", advice: "Use pidstat -d 1 3, or iostat -x 1 3." },
  {
    commands: ["apt", "apt-get"].flatMap((program) => subcommands(program, "update install remove purge")),
    kind: "catalog",
    advice: "Packages are only queried, as by apt list --upgradable. Changing them takes a person or a site operation.",
  },
];
