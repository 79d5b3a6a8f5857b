# Process 1 of a lab host, already in private mount, pid, UTS and IPC namespaces.
# Usage: boot.sh SCRATCH HOSTNAME [SOURCE TARGET]...    Each SOURCE appears read-only at TARGET.
set -eu
scratch=$1 name=$2
shift 2
read -r outer_pid _ </proc/self/stat

# The machine's root is only the lower layer: every change lands in memory, and goes with this process.
mount -t tmpfs -o mode=755 lab "$scratch"
cd "$scratch"
mkdir upper work root
mount -t overlay -o lowerdir=/,upperdir=upper,workdir=work overlay root
for folder in dev home mnt opt root run srv tmp usr/local var/log var/tmp; do
  mount -t tmpfs -o mode=755 tmpfs "root/$folder"
done
cd root
chmod 1777 tmp var/tmp
chmod 700 root
mkdir -p dev/pts dev/shm run/lock run/sshd usr/local/bin usr/local/sbin usr/local/lib var/empty
chmod 1777 dev/shm run/lock
cp -a /dev/null /dev/zero /dev/full /dev/random /dev/urandom /dev/tty /dev/fd /dev/stdin /dev/stdout /dev/stderr dev/
mount -t devpts -o newinstance,ptmxmode=666,mode=620,gid=5 devpts dev/pts
ln -s pts/ptmx dev/ptmx
mount -t proc proc proc
echo "$name" >proc/sys/kernel/hostname
mount --bind -o ro proc/sys proc/sys
mount --bind -o ro /sys sys

while [ $# -gt 0 ]; do
  if [ -d "$1" ]; then mkdir -p ".$2"; else rm -f ".$2" && install -D /dev/null ".$2"; fi
  mount --bind -o ro "$1" ".$2"
  shift 2
done

pivot_root . mnt
cd /
umount -l /mnt
echo "$outer_pid"

# Stdin ends when the test process does, however it goes, and the kernel then ends the rest of the namespace.
# Meanwhile `wait` reaps orphans.
exec 3<&0
cat <&3 >/dev/null &
wait $!
