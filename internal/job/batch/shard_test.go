package batch

import (
	"fmt"
	"maps"
	"os"
	"strings"
	"sync"
	"testing"
)

func TestParseShard(t *testing.T) {
	slurm := func(id, first, last, step, count int) string {
		const p = "SLURM_ARRAY_TASK_"
		return fmt.Sprintf(p+"ID=%d "+p+"MIN=%d "+p+"MAX=%d "+p+"STEP=%d "+p+"COUNT=%d", id, first, last, step, count)
	}
	for _, c := range []struct{ text, environment, want string }{
		{"", slurm(3, 0, 3, 1, 4), "0/1"},
		{"2/3", slurm(3, 0, 3, 1, 4), "2/3"},
		{"auto", slurm(0, 0, 3, 1, 4), "0/4"},
		{"auto", slurm(8, 1, 8, 1, 8), "7/8"},
		{"auto", slurm(15, 5, 25, 10, 3), "1/3"},
		{"auto", slurm(7, 7, 7, 1, 1), "0/1"},
		{"auto", "JOB_COMPLETION_INDEX=4 JOB_COMPLETIONS=5", "4/5"},
		{"auto", slurm(1, 0, 8, 1, 3), "not a range"},
		{"auto", "SLURM_ARRAY_TASK_ID=1", "SLURM_ARRAY_TASK_MIN"},
		{"auto", "JOB_COMPLETION_INDEX=4", "set JOB_COMPLETIONS"},
		{"auto", "JOB_COMPLETION_INDEX=5 JOB_COMPLETIONS=5", "set JOB_COMPLETIONS"},
		{"auto", "", "neither"},
		{"3/3", "", "from 0 to N-1"}, {"-1/3", "", "is not I/N"}, {"0/0", "", "is not I/N"}, {"1", "", "is not I/N"},
	} {
		environment := map[string]string{}
		for setting := range strings.FieldsSeq(c.environment) {
			name, value, _ := strings.Cut(setting, "=")
			environment[name] = value
		}
		shard, err := ParseShard(c.text, func(name string) string { return environment[name] })
		if err == nil && shard.String() != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q with %s gives %v and %v, not %s", c.text, c.environment, shard, err, c.want)
		}
	}
}

// Nodes with different releases must agree. The hashes are XXH64's published ones.
func TestTheSplitIsFixed(t *testing.T) {
	for name, hash := range map[string]uint64{"a": 0xd24ec4f1a98c6e5b, "abc": 0x44bc2cf5ad770999} {
		if shard := (Shard{Index: int(hash % 1000), Count: 1000}); !shard.owns(name) {
			t.Errorf("%q is not in shard %v", name, shard)
		}
	}
}

func TestShardsAtOnceEqualASingleRun(t *testing.T) {
	const files, shards = 60, 3
	var names []string
	for i := range files {
		names = append(names, fmt.Sprintf("in/%d/%03d.png", i%4, 10*i))
	}
	inFolderWith(t, 12, names...)
	expect(t, request(t, "single", "in"), Options{}, counts{Done: files})
	var group sync.WaitGroup
	var outcomes [shards]outcome
	for i := range shards {
		// Nodes may know the source by different paths.
		r := request(t, "out", []string{"in", absolute("in"), "./in/"}[i])
		r.Shard = Shard{Index: i, Count: shards}
		group.Go(func() { outcomes[i] = attempt(t, r, Options{Report: "report.jsonl"}) })
	}
	group.Wait()
	total := 0
	for i, o := range outcomes {
		check(t, o.err)
		report, err := os.ReadFile(fmt.Sprintf("report.%d-of-3.jsonl", i))
		if done := o.Counts[Done]; err != nil || done < files/shards/2 || len(o.results) != done || strings.Count(string(report), "\n") != done {
			t.Errorf("shard %d counted %v, and its report is %q (%v)", i, o.Counts, report, err)
		}
		total += o.Counts[Done]
	}
	if total != files || !maps.Equal(tree(t, "out"), tree(t, "single")) {
		t.Errorf("the shards did %d of %d files, or their outputs differ", total, files)
	}
	expect(t, request(t, "out", "in"), Options{}, counts{Resumed: files})
}
