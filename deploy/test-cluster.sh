#!/bin/bash
# Usage: test-cluster.sh PDEFILTER
# Starts a private Slurm with two nodes on loopback, runs batch.sbatch as an array, kills and
# requeues one task, and compares the outputs with those of a single run. It needs no cgroups,
# and touches no Slurm or munge that the machine may have.
set -euo pipefail

PATH=$PATH:/usr/sbin
PDEFILTER=$(realpath "$1")
repository=$(realpath "$(dirname "$0")/..")
host=$(hostname -s)

say() { echo "test-cluster: $*"; }
fail() {
	echo "test-cluster: FAILED: $*" >&2
	exit 1
}

# Told not to listen on every address, the daemons listen on that of the host's name.
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }') || true
if [[ $address != 127.* ]]; then
	if [[ $host != localhost ]] && unshare --uts true 2>/dev/null; then
		exec unshare --uts sh -c 'hostname localhost && exec "$@"' sh "$0" "$@"
	fi
	fail "the host's name is not on loopback; map it to 127.0.0.1 in /etc/hosts, or run this as root with the right to use unshare"
fi

# Whatever selects another cluster, account or partition is dropped.
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}" "${!SINFO_@}" "${!SCONTROL_@}"
work=$(mktemp -d /tmp/pdefilter-cluster.XXXXXX)
export SLURM_CONF=$work/slurm.conf
daemons=()
job=

# await SECONDS COMMAND... polls until the command succeeds.
await() {
	local deadline=$((SECONDS + $1))
	shift
	until "$@"; do
		((SECONDS < deadline)) || return 1
		sleep 0.05
	done
}

queue_is_empty() {
	local tasks
	tasks=$(squeue --noheader "$@") && [[ -z $tasks ]]
}
has_ended() { ! kill -0 "$1" 2>/dev/null; }

clean_up() {
	local status=$? i
	set +e
	((status == 0)) || tail -n 20 "$work"/*.log >&2
	if [[ -n $job ]] && ! queue_is_empty; then
		scancel "$job"
		await 20 queue_is_empty
	fi
	for ((i = ${#daemons[@]} - 1; i >= 0; i--)); do
		kill "${daemons[i]}" 2>/dev/null
		await 10 has_ended "${daemons[i]}" || kill -KILL "${daemons[i]}"
	done
	wait
	cd / && rm -rf "$work"
}
trap clean_up EXIT
trap 'exit 1' INT TERM HUP

# start NAME COMMAND... gives a daemon its own session, so that it outlives Ctrl-C and can still end the tasks.
start() {
	setsid "${@:2}" >"$work/$1.log" 2>&1 &
	daemons+=($!)
}

nodes_are_idle() { [[ $(sinfo --noheader --states=idle --format=%D 2>/dev/null) == 2 ]]; }
is_listening() { [[ -n $(ss -Htln "sport = :$1") ]]; }

start_cluster() {
	local port
	until port=$((20000 + RANDOM % 10000)) && [[ -z $(ss -Htan "sport >= :$port and sport <= :$((port + 2))") ]]; do :; done
	chmod 755 "$work"
	mkdir "$work"/{state,spool-node1,spool-node2}
	cat >"$SLURM_CONF" <<-EOF
		ClusterName=pdefilter
		SlurmctldHost=$host(127.0.0.1)
		SlurmctldPort=$port
		CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
		SlurmUser=$(id -un)
		SlurmdUser=$(id -un)
		AuthType=auth/munge
		# A requeued task waits until its old credential has expired.
		AuthInfo=socket=$work/munge.socket,cred_expire=5
		StateSaveLocation=$work/state
		SlurmdSpoolDir=$work/spool-%n
		SlurmctldPidFile=$work/slurmctld.pid
		SlurmdPidFile=$work/slurmd-%n.pid
		ProctrackType=proctrack/pgid
		TaskPlugin=task/none
		MpiDefault=none
		MailProg=/bin/true
		SelectType=select/cons_tres
		SelectTypeParameters=CR_CPU_Memory
		SchedulerParameters=sched_interval=1,batch_sched_delay=0
		SlurmdParameters=config_overrides
		ReturnToService=2
		NodeName=node1 NodeHostname=$host NodeAddr=127.0.0.1 Port=$((port + 1)) CPUs=1 RealMemory=1024
		NodeName=node2 NodeHostname=$host NodeAddr=127.0.0.1 Port=$((port + 2)) CPUs=1 RealMemory=1024
		PartitionName=all Nodes=node1,node2 Default=YES State=UP
	EOF
	(umask 077 && head -c 128 /dev/urandom >"$work/munge.key")
	start munged munged --foreground --key-file="$work/munge.key" --socket="$work/munge.socket" \
		--pid-file="$work/munged.pid" --seed-file="$work/munged.seed"
	await 20 test -S "$work/munge.socket" || fail "munged did not start"
	start slurmctld slurmctld -D
	await 20 is_listening "$port" || fail "slurmctld did not start"
	start node1 slurmd -D -N node1
	start node2 slurmd -D -N node2
	await 60 nodes_are_idle || fail "the nodes did not come up"

	local listeners
	listeners=$(ss -Htln "sport >= :$port and sport <= :$((port + 2))" | awk '{ print $4 }' | sort | xargs)
	[[ $listeners =~ ^(127\.[0-9.:]+ ?){3}$ ]] || fail "the daemons listen on $listeners"
	say "$(sinfo --version) is up on $listeners"
}

make_inputs() {
	local i
	mkdir -p in/'plate 1' in/plate-é
	for i in {1..16}; do
		"$PDEFILTER" apply -q "$repository/internal/testkit/testimages/coffee.png" "in/plate 1/$i.png" -f "noise:seed=$i" --backend cpu
		"$PDEFILTER" apply -q "$repository/internal/testkit/testimages/coffee.png" "in/plate-é/$i.png" -f "noise:seed=10$i" --backend cpu
	done
	echo "not an image" >in/notes.md
}

# count STATUS REPORT...
count() { cat "${@:2}" 2>/dev/null | grep -c "\"status\":\"$1\"" || true; }
has_done_a_file() { (($(count 'done' "$1") > 0)); }
field_of() { scontrol --oneliner show job "$1" | grep -oP " $2=\K\S+"; }

cd "$work"
make_inputs
# So many steps give the time to catch a task at its work.
arguments=(in --backend cpu -f perona-malik:steps=800)
"$PDEFILTER" batch "${arguments[@]}" --out single
start_cluster

# scancel would send SIGTERM first, so each task tells its process's id.
cat >announce <<-'EOF'
	#!/bin/sh
	echo $$ >"task-$SLURM_ARRAY_TASK_ID.pid"
	exec "$ANNOUNCED" "$@"
EOF
chmod +x announce
export ANNOUNCED=$PDEFILTER PDEFILTER=$work/announce

# The range starts at 1 and has steps, so task 3 is shard 1 of 4.
job=$(sbatch --parsable --array=1-7:2 --gres=none --cpus-per-task=1 --mem=512M \
	"$repository/deploy/batch.sbatch" "${arguments[@]}" --out cluster)
victim=${job}_3
report=cluster/.pdefilter/shard-1-of-4/report.jsonl
await 120 has_done_a_file "$report" || fail "task $victim did no file"
kill -KILL "$(<task-3.pid)"
await 60 queue_is_empty --jobs="$victim" || fail "task $victim did not end"
[[ -d ${report%/*}/work ]] || fail "task $victim had the time to clear up"
say "killed task $victim after $(count 'done' "$report") files"
scontrol requeue "$victim"
await 300 queue_is_empty || fail "the array did not finish"

for task in "$job"_{1,3,5,7}; do
	[[ $(field_of "$task" JobState) == COMPLETED ]] || fail "task $task is $(field_of "$task" JobState)"
	field_of "$task" NodeList >>nodes
done
cat pdefilter-"$job"_*.log
(($(sort -u nodes | wc -l) == 2)) || fail "the tasks did not run on both nodes"
(($(field_of "$victim" Restarts) == 1)) || fail "task $victim was not restarted"
(($(count resumed "$report") > 0 && $(count 'done' "$report") > 0)) || fail "task $victim did not resume in the middle of its files"
reports=(cluster/.pdefilter/*/report.jsonl)
(($(count 'done' "${reports[@]}") + $(count resumed "${reports[@]}") == 32)) || fail "the shards did not take each file once"
[[ -z $(find cluster -name work -o -name '*.tmp') ]] || fail "the killed task's drafts are still there"
diff -r --exclude=.pdefilter single cluster || fail "the outputs differ from those of a single run"
say "passed: 32 outputs from 4 tasks on 2 nodes equal those of a single run"
