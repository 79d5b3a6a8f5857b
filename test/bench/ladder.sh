#!/bin/sh
# Discovery with stock ssh, one call per check: ladder.sh SSH_CONFIG serial|parallel HOST...
config=$1 mode=$2
shift 2

discover() {
  for user in root ubuntu debian pi admin; do
    call="ssh -n -F $config -l $user $1"
    $call whoami >/dev/null 2>&1 || continue
    method=limited prefix=
    if [ "$user" = root ]; then
      method=root
    elif [ "$($call sudo -n whoami 2>/dev/null)" = root ]; then
      method=sudo prefix="sudo -n"
    fi
    docker=false
    [ -n "$($call "$prefix docker info --format '{{.ServerVersion}}'" 2>/dev/null)" ] && docker=true
    echo "$1 $method $docker"
    return
  done
  echo "$1 unreachable false"
}

for host do
  if [ "$mode" = parallel ]; then discover "$host" & else discover "$host"; fi
done
wait
