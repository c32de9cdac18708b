//go:build cluster

package tests

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// slurmConf describes two nodes on this machine. Its arguments are the folder,
// the host's name and its loopback address, and three ports.
const slurmConf = `ClusterName=obikmer
SlurmctldHost=%[2]s(%[3]s)
SlurmctldPort=%[4]d
SlurmUser=root
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/munge
AuthInfo=socket=%[1]s/munge.socket
StateSaveLocation=%[1]s/state
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/%%n.pid
SlurmdSpoolDir=%[1]s/%%n
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=one NodeHostname=%[2]s NodeAddr=%[3]s Port=%[5]d CPUs=2 RealMemory=4000
NodeName=two NodeHostname=%[2]s NodeAddr=%[3]s Port=%[6]d CPUs=2 RealMemory=4000
PartitionName=all Nodes=one,two Default=YES State=UP
`

// startSlurm runs a private cluster until the test ends.
func startSlurm(s *sandbox) {
	if os.Geteuid() != 0 {
		s.t.Fatal("slurmd must run as root")
	}
	dir, err := os.MkdirTemp("", "slurm") // short, as it holds sockets
	s.check(err)
	s.t.Cleanup(func() { os.RemoveAll(dir) })
	s.check(os.Chmod(dir, 0o755)) // as munged demands
	host, err := os.Hostname()
	s.check(err)
	address, err := net.ResolveIPAddr("ip4", host)
	if err != nil || !address.IP.IsLoopback() {
		s.t.Fatalf("Slurm listens on the address of %s, so /etc/hosts must make that a loopback address", host)
	}
	host, _, _ = strings.Cut(host, ".")
	fields := []any{dir, host, address}
	var held []net.Listener
	for range 3 {
		free, err := net.Listen("tcp", address.String()+":0")
		s.check(err)
		fields, held = append(fields, free.Addr().(*net.TCPAddr).Port), append(held, free)
	}
	for _, free := range held {
		free.Close()
	}
	conf := filepath.Join(dir, "slurm.conf")
	s.check(os.WriteFile(conf, fmt.Appendf(nil, slurmConf, fields...), 0o644))
	s.t.Setenv("SLURM_CONF", conf)
	s.t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")

	daemon := func(name, command string) {
		cmd := s.command(fmt.Sprintf("exec %s >%s.log 2>&1", command, name))
		cmd.Cancel = nil // the cleanup below must first cancel the jobs
		s.check(cmd.Start())
		s.t.Cleanup(func() {
			cmd.Process.Signal(syscall.SIGTERM)
			cmd.Wait()
			if s.t.Failed() {
				log := lines(s.read(name + ".log"))
				s.t.Logf("%s:\n%s", name, strings.Join(log[max(0, len(log)-15):], "\n"))
			}
		})
	}
	s.run("cd %s; mkdir state one two; mungekey --create --keyfile=munge.key", dir)
	daemon("munged", fmt.Sprintf("munged --foreground --key-file=%[1]s/munge.key --socket=%[1]s/munge.socket --pid-file=%[1]s/munged.pid --seed-file=%[1]s/munged.seed", dir))
	slurmAwait(s, "test -S "+dir+"/munge.socket")
	daemon("slurmctld", "slurmctld -D")
	daemon("one", "slurmd -D -N one")
	daemon("two", "slurmd -D -N two")
	slurmAwait(s, `test "$(sinfo --noheader --responding --states=idle --format=%D)" = 2`)
	s.t.Cleanup(func() {
		// The test's context has ended by now, so this cannot go through the sandbox.
		const script = `scancel --user=root; for i in $(seq 60); do test -z "$(squeue --noheader)" && exit; sleep 1; done; false`
		if out, err := exec.Command("sh", "-c", script).CombinedOutput(); err != nil {
			s.t.Errorf("jobs are left: %s", out)
		}
	})
}

func slurmAwait(s *sandbox, condition string) {
	s.t.Helper()
	s.run("until %s; do ((SECONDS < 60)); sleep 0.2; done", condition)
}

// slurmSaboteur stands in for obk-unitig. In the first job to reach it, it sends
// half of the stream on and has Slurm kill the job. It notes each call's flags.
const slurmSaboteur = `#!/bin/bash
real=%s/obk-unitig
[[ $SLURM_JOB_ID ]] || exec "$real" "$@"
echo "$SLURMD_NODENAME $SLURM_CPUS_PER_TASK $SLURM_MEM_PER_NODE $1 $2" >>calls
mkdir sabotaged 2>/dev/null || exec "$real" "$@"
"$real" "$@" >sabotaged/stream
head -c $(($(wc -c <sabotaged/stream) / 2)) sabotaged/stream
scancel "$SLURM_JOB_ID"
exec sleep 60
`

func TestSlurm(t *testing.T) {
	s := newSandbox(t)
	startSlurm(s)
	workflowSamples(s)
	s.write("saboteur/obk-unitig", fmt.Sprintf(slurmSaboteur, programs))
	s.run(`chmod +x saboteur/obk-unitig
		PATH=$PWD/saboteur:$PATH %s --profile "$ROOT/scripts/workflow/slurm" --config samples=samples.tsv 'out=o ut' \
			shards=3 min_count=2 merge=true threads=2 memory_mb=200 2>log || { tail -n 30 log .snakemake/slurm/* >&2; false; }`, workflow)
	workflowEqualsPipe(s, "o ut", "-q 2")

	// Three scatters, three parts for each of three collections, and the one retry.
	sameText(t, "jobs", s.run("squeue --noheader --states=all --format=%%T | sort | uniq -c | tr -d ' '"), "1CANCELLED\n12COMPLETED\n")
	sameText(t, "nodes", s.run("cut -d ' ' -f 1 calls | sort -u"), "one\ntwo\n")
	sameText(t, "limits", s.run("cut -d ' ' -f 2- calls | sort -u"), "2 1480 --threads=2 --memory=200M\n2 888 --threads=2 --memory=200M\n")

	t.Run("job array", func(t *testing.T) {
		s := &sandbox{t, s.dir}
		s.run(`awk '/^### /{ name = $2 } /^` + "```" + `/{ inside = !inside; next } inside && name ~ /\.sh$/ { print >name }' "$ROOT/man/obk-cluster.7.md"
			printf 'a1.fa\na2.fa\n' >files.txt
			mkdir streams
			small=(--parsable --cpus-per-task=2 --mem=4000M)
			scatter=$(sbatch "${small[@]}" --array=1-2 scatter.sh)
			sbatch "${small[@]}" --dependency=afterok:$scatter --array=0-3 --wait part.sh || { cat slurm-*.out >&2; false; }
			obk-mphf -o reads.obk --finish
			cmp <(obk-view dump --sorted reads.obk) <(obk-view dump --sorted want/a.obk) >&2`)
	})
}
