package tests

import (
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"
)

// largeStreams leaves streams that are each several times a pipe's buffer.
func largeStreams(t *testing.T) *sandbox {
	s := newSandbox(t)
	s.run("simulate genome --length 2.5M >reads.fa")
	s.runStages("", "")
	return s
}

// interrupt feeds a program all but the end of a file, signals it, and waits.
// The program is by then at work, as it has read more than a pipe holds.
func interrupt(s *sandbox, cmd *exec.Cmd, input string, sig syscall.Signal) {
	s.t.Helper()
	if signal.Ignored(os.Interrupt) {
		// A child inherits an ignored signal, but not a handled one.
		signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	}
	content := s.read(input)
	stdin, err := cmd.StdinPipe()
	s.check(err)
	s.check(cmd.Start())
	_, err = stdin.Write([]byte(content[:len(content)*9/10]))
	s.check(err)
	s.check(cmd.Process.Signal(sig))
	if cmd.Wait() == nil {
		s.t.Errorf("%s succeeded in spite of %v", cmd.Args[len(cmd.Args)-1], sig)
	}
}

func TestKilledStageFailsAllThatFollows(t *testing.T) {
	t.Parallel()
	s := largeStreams(t)
	for i, victim := range streamSteps {
		var rest []string
		for _, step := range streamSteps[i+1:] {
			rest = append(rest, step.program)
		}
		rest = append(rest, "obk-mphf -o out.obk --layout "+layouts[i%len(layouts)])
		check := s.unchanged()

		reader, writer, err := os.Pipe()
		s.check(err)
		var statuses, messages strings.Builder
		downstream := s.command("set +e; " + strings.Join(rest, " | ") + `; echo "${PIPESTATUS[@]}"`)
		downstream.Stdin, downstream.Stdout, downstream.Stderr = reader, &statuses, &messages
		s.check(downstream.Start())
		s.check(reader.Close())
		cmd := s.command("exec " + victim.program)
		cmd.Stdout = writer
		interrupt(s, cmd, victim.input, syscall.SIGKILL)
		s.check(writer.Close())
		s.check(downstream.Wait())

		if want := strings.Repeat(" 1", len(rest))[1:] + "\n"; statuses.String() != want {
			t.Errorf("after %s was killed the rest ended with %s%s", victim.program, &statuses, &messages)
		}
		check("killing " + victim.program)
	}
}

// writers returns every stage that writes its own output, each with its input.
func writers() []step {
	all := append([]step(nil), streamSteps...)
	for _, layout := range layouts {
		all = append(all, step{"obk-mphf --layout " + layout, "unitigs", layout})
	}
	return all
}

func TestKilledWriterPublishesNothingAndARerunWorks(t *testing.T) {
	t.Parallel()
	s := largeStreams(t)
	for _, step := range writers() {
		command := fmt.Sprintf("%s -o new.%s", step.program, step.output)
		interrupt(s, s.command("exec "+command), step.input, syscall.SIGKILL)
		if s.exists("new." + step.output) {
			t.Errorf("%s was killed, yet its output exists", command)
		}
		s.run("%s %s; obk-view check new.%s", command, step.input, step.output)
	}
}

func TestInterruptedWriterLeavesNothing(t *testing.T) {
	t.Parallel()
	s := largeStreams(t)
	s.run("obk-build -o old.obk /dev/null")
	check := s.unchanged()
	for _, step := range append(writers(), step{"obk-query --per-kmer old.obk", "reads.fa", ""}) {
		for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
			interrupt(s, s.command("exec "+step.program+" --memory 64M -o out"), step.input, sig)
			check(fmt.Sprint(step.program, " was ", sig))
		}
	}
	for _, layout := range layouts {
		interrupt(s, s.command("exec obk-mphf --force -o old.obk --layout "+layout), "unitigs", syscall.SIGTERM)
		check("an interrupted --force")
	}
}

func TestReaderGoingAwayIsSilent(t *testing.T) {
	t.Parallel()
	s := largeStreams(t)
	s.run("obk-mphf -o reads.obk unitigs")
	commands := []string{"obk-view dump reads.obk", "obk-view records scattered", "obk-query --per-kmer reads.obk reads.fa", "obk-set union reads.obk reads.obk"}
	for _, step := range streamSteps {
		commands = append(commands, step.program+" "+step.input)
	}
	for _, command := range commands {
		o := s.try(`set +e; %s | head -c 10 >/dev/null; echo "${PIPESTATUS[0]}"`, command)
		if o.stderr != "" || o.stdout != "0\n" && o.stdout != "141\n" {
			t.Errorf("%s | head: status %s%s", command, o.stdout, o.stderr)
		}
	}
}
