package tests

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func workflowFile(t *testing.T, name string) string {
	return readDocument(t, filepath.Join(root, "scripts", "workflow", name))
}

// From Python 3.12 on, an f-string is several tokens, which Snakemake 7 joins wrongly.
func TestSnakefileHasNoFString(t *testing.T) {
	t.Parallel()
	fString := regexp.MustCompile(`(?i)\b(f|fr|rf)["'].*`)
	if !fString.MatchString(workflowFile(t, "settings.py")) {
		t.Error("the pattern misses the f-strings of settings.py")
	}
	if found := fString.FindAllString(workflowFile(t, "Snakefile"), -1); found != nil {
		t.Errorf("f-strings: %q", found)
	}
}

// The new names are those of Snakemake's guide to migrating to version 8.
func TestBothProfilesSayTheSame(t *testing.T) {
	t.Parallel()
	comments := regexp.MustCompile(`(?m)^#.*\n`)
	want := strings.NewReplacer(
		"cluster:", "executor: cluster-generic\ncluster-generic-submit-cmd:",
		"cluster-status:", "cluster-generic-status-cmd:", "cluster-cancel:", "cluster-generic-cancel-cmd:",
	).Replace(comments.ReplaceAllString(workflowFile(t, "slurm/config.yaml"), ""))
	sameText(t, "config.v8+.yaml", comments.ReplaceAllString(workflowFile(t, "slurm/config.v8+.yaml"), ""), want)
}

func TestJobsAreFoundOnTheirCluster(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.write("mock/squeue", `#!/bin/sh
case "$*" in
*--jobs=1) echo COMPLETED ;;
*'--jobs=1 --clusters=big') printf 'CLUSTER: big\nRUNNING\n' ;;
*'--jobs=2 --clusters=big') printf 'CLUSTER: big\nTIMEOUT\n' ;;
*'--jobs=3 --clusters=big') echo 'CLUSTER: big' ;;
*--jobs=5*) echo 'Socket timed out' >&2; exit 1 ;;
*) echo 'Invalid job id specified' >&2; exit 1 ;;
esac`)
	s.write("mock/sacct", "#!/bin/sh\ncase \"$*\" in *--jobs=[34]' --clusters=big') echo COMPLETED; esac")
	s.write("mock/scancel", "#!/bin/sh\necho \"$*\"")
	const setup = `chmod +x mock/*; PATH=$PWD/mock:$ROOT/scripts/workflow/slurm:$PATH; `
	for job, want := range map[string]string{
		"1": "success", "1;big": "running", "2;big": "failed", "3;big": "success", "4;big": "success", "4": "failed", "5;big": "running",
	} {
		sameText(t, job, s.run(setup+"job-status '%s'", job), want+"\n")
	}
	sameText(t, "cancelled", s.run(setup+"job-cancel 1 '2;big' | sort"), "--clusters=big 2\n1\n")
}

// sheetReader prints each sheet's samples as the workflow reads them, without loading Snakemake.
const sheetReader = `import os, sys, types
sys.modules["snakemake.exceptions"] = types.SimpleNamespace(WorkflowError=LookupError)
sys.path.insert(0, os.environ["ROOT"] + "/scripts/workflow")
import sheet
for path in sys.argv[1:]:
    try:
        print(" ".join(name + ":" + "".join(sorted(os.path.basename(f)[0] for f in files)) for name, files in sheet.read_samples(path).items()))
    except LookupError:
        print("refused")
`

func TestWorkflowAndProgramsReadSheetsAlike(t *testing.T) {
	t.Parallel()
	needsTools(t, "python3")
	s := newSandbox(t)
	for i, name := range []string{"1.fq", "2.fq", `3 "x",.fa`, "4"} {
		s.write(name, ">r\n"+strings.Repeat("N", 1<<i)+"\n") // so that a total of bases tells the files
	}
	utf16 := func(text string) string { return strings.Join(strings.Split(text, ""), "\x00") + "\x00" }
	cases := []struct{ sheet, want string }{
		{"sample\tfile\rb\t2.fq\ra\t3 \"x\",.fa\rb\t1.fq", "b:12 a:3"},
		{"\uFEFFsample,fastq_1,fastq_2,strandedness\r\na,1.fq,2.fq,auto\r\nb,4,,auto\r\n", "a:12 b:4"},
		{`"","sample","fastq_1","fastq_2"` + "\n" + `"1","a","3 ""x"",.fa",NA`, "a:3"},
		{"sep=;\n;;\n File ; SAMPLE ;\n1.fq;a;\n;;\n2.fq; \"a\" ;;", "a:12"},
		{"\xff\xfe" + utf16("sample,file,file\na,1.fq,2.fq\n"), "a:12"},
		{utf16("sample,R1,R2,reads\na,1.fq,2.fq,1000\n"), "a:12"},
		{"sample,fastq_1,long_reads,note,#ref\na,1.fq,4,\"best\" 5\" caf\xe9,2.fq\nb,2.fq,,\"two\nlines\",", "a:14 b:2"},
		{"sample,file,other\na,1.fq,gone.FQ.gz", "refused"},
		{"sample,file,\na,1.fq,4", "refused"},
		{"sample,file,r2\na,1.fq,gone.fq", "refused"},
		{"sample,file\na,1.fq,2.fq", "refused"},
		{"sample,fastq_1,fastq_2\na,1.fq,./1.fq", "refused"},
		{"sample,file,x\na,1.fq,\"\nb,2.fq", "refused"},
		{"sample,file\n\xe9,1.fq", "refused"},
		{"sample,file\n", "refused"},
		{"a,1.fq\n", "refused"},
	}
	var paths string
	for i, c := range cases {
		s.write(fmt.Sprint("sheet", i), c.sheet)
		paths += fmt.Sprint(" sheet", i)
	}
	s.write("reader.py", sheetReader)
	read := lines(s.run("python3 -B reader.py %s", paths))
	for i, c := range cases {
		if read[i] != c.want {
			t.Errorf("%q: the workflow reads %s, want %s", c.sheet, read[i], c.want)
		}
		bases := 0
		for _, char := range c.want {
			if '1' <= char && char <= '4' {
				bases += 1 << (char - '1')
			}
		}
		o := s.try("obk-scatter -p 0 --sheet sheet%d -o /dev/null --stats -", i)
		if (o.status != 0) != (c.want == "refused") || o.status == 0 && !regexp.MustCompile(fmt.Sprintf(`"bases": %d\b`, bases)).MatchString(o.stdout) {
			t.Errorf("%q: want %s, but obk-scatter gives %+v", c.sheet, c.want, o)
		}
	}
}
