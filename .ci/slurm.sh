#!/usr/bin/env bash
# Runs a sweep as a job array on a private one-node Slurm, and compares it with the local result.
# The daemons keep everything in a temporary folder, and listen on loopback only.
set -euo pipefail
.ci/apt slurm-wlm munge libnss-wrapper iproute2
PATH=$PATH:/usr/sbin
forerun=$PWD/target/debug/forerun
folder=$(mktemp -d)
daemons=()

finish() {
  status=$?
  [ "$status" = 0 ] || tail -n 20 "$folder"/*.log "$folder"/slurm-*.out >&2 || true
  if [ ${#daemons[@]} -gt 0 ]; then
    kill "${daemons[@]}" 2>/dev/null || true
    wait "${daemons[@]}" || true
  fi
  rm -rf "$folder"
  exit "$status"
}
trap finish EXIT

wait_for() {
  for _ in $(seq 300); do
    "$@" && return
    sleep 0.2
  done
  echo "gave up waiting for: $*" >&2
  return 1
}

cp -r samples/* "$folder"
cd "$folder"
chmod 755 .
mkdir state spool
port=$((20000 + RANDOM % 10000))
export SLURM_CONF=$folder/slurm.conf
cat >slurm.conf <<END
ClusterName=forerun
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/munge
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=test Nodes=localhost Default=YES State=UP
END

mungekey --create --keyfile munge.key
munged --foreground --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
  --pid-file "$folder/munge.pid" --seed-file "$folder/munge.seed" 2>munge.log &
daemons+=($!)
wait_for test -S munge.socket

# The daemons listen on the address of the host's name, so they are told that it is localhost.
echo '127.0.0.1 localhost' >hosts
as_localhost=(env LD_PRELOAD=libnss_wrapper.so NSS_WRAPPER_HOSTS="$folder/hosts" NSS_WRAPPER_HOSTNAME=localhost)
[ "$("${as_localhost[@]}" hostname)" = localhost ]
"${as_localhost[@]}" slurmctld -D >slurmctld.log 2>&1 &
daemons+=($!)
"${as_localhost[@]}" slurmd -D -N localhost >slurmd.log 2>&1 &
daemons+=($!)
is_idle() { [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ]; }
wait_for is_idle
listening=$(ss --no-header --listening --tcp --numeric 2>/dev/null | awk '{ print $4 }')
grep -qx "127.0.0.1:$port" <<<"$listening"
grep -qx "127.0.0.1:$((port + 1))" <<<"$listening"

sed -i 's/constant/normal/; s/,0,256/,0.1,256/' haswell.csv xeon-phi.csv
sed -i 's/^replications.*/replications = 3/; s/to = 12800/to = 5120/' sweep.toml
"$forerun" sweep sweep.toml -o local.csv >/dev/null
"$forerun" sweep sweep.toml -o results.csv --slurm job.sh --shards 4 >/dev/null
merge=("$forerun" sweep sweep.toml -o results.csv --merge results.shards)

timeout 60 sbatch --quiet --wait --array=1,2,4 job.sh
if "${merge[@]}" 2>merge.log; then
  echo "the merge did not miss shard 3" >&2
  exit 1
fi
grep -q 'shard 3 of 4 is missing' merge.log
timeout 60 sbatch --quiet --wait --cpus-per-task=2 job.sh
"${merge[@]}" >/dev/null
cmp local.csv results.csv
echo "slurm: four array jobs gave the local result, byte for byte"
