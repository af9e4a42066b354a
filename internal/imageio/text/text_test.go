package text

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

func load(file, columns string) (*reader, error) {
	r, err := open(strings.NewReader(file), int64(len(file)), codec.ReadOptions{Columns: columns})
	if err != nil {
		return nil, err
	}
	return r.(*reader), nil
}

func save(t *testing.T, r *reader, planes [][]float32) string {
	t.Helper()
	var file bytes.Buffer
	w, err := create(struct {
		io.Writer
		io.WriterAt
	}{Writer: &file}, r.header, codec.WriteOptions{})
	if err == nil {
		err = w.Write(0, r.header.Pages[0].Bounds(), planes)
	}
	if err != nil || w.Finish() != nil {
		t.Fatal("cannot write:", err)
	}
	return file.String()
}

var tables = []struct{ name, file, columns, want, note string }{
	{"time and value", "time,value\n0,5\n1,7\n2,4\n", "", "[[5 7 4]]", ""},
	{"two rows", "x,y\n1,5\n7,3\n", "", "[[5 3]]", ""},
	{"no heading", "0,564\n10,508\n20,477\n30,458\n40,487\n", "", "[[564 508 477 458 487]]", ""},
	{"no heading, with decimals", "10,502.5\n20,498.25\n30,477.5\n40,458.5\n50,487.5\n", "", "[[502.5 498.25 477.5 458.5 487.5]]", ""},
	{"no time", "a,b\n3,5\n1,7\n2,4\n", "", "[[3 1 2] [5 7 4]]", ""},
	{"time last", "level\ttime\n3\t0\n1\t1\n2\t2\n", "", "[[3 1 2]]", ""},
	{"index and time", ",t,v\n0,0.0,3\n1,0.5,1\n2,1.0,2\n", "", "[[3 1 2]]", ""},
	{"numbered heading", ",0\n0,3.5\n1,1.5\n2,2.5\n", "", "[[3.5 1.5 2.5]]", ""},
	{"calendar", "year,month,rain\n2020,11,3\n2020,12,1\n2021,1,2\n", "", "[[3 1 2]]", ""},
	{"semicolons", "Zeit;U;I\r\n0,0;1,500;2\r\n0,1;1,250;3\r\n0,2;1,750;1\r\n", "", "[[1.5 1.25 1.75] [2 3 1]]", ""},
	{"quoted commas", "t,v\n0,\"1,5\"\n1,2\n2,\"1.000,5\"\n", "", "[[1.5 2 1000.5]]", ""},
	{"thousands", "t\tv\n0.5\t1,250\n1.0\t980\n1.5\t1 100\n", "", "[[1250 980 1100]]", ""},
	{"aligned", "# t  a  b\n  0   1.5D+00  2\n  1  -2.5D+00  1\n  2   0.5D+00  3\n", "b", "[[2 1 3]]", ""},
	{"bars", "t|v\r0|3\r1|1\r2|2", "", "[[3 1 2]]", ""},
	{"preamble", "Model,X1\nRate,1000\nGain,2\nPoints,3\n\nTime,CH1\ns,V\n0,3\n1,1\n2,2\n", "ch1", "[[3 1 2]]", ""},
	{"logger", "TOA5,st,CR1000,12,os\nTIMESTAMP,RECORD,Temp\nTS,RN,Deg C\n,,Avg\n'0:00.0',7,3\n'0:00.5',8,1\n'0:01.0',9,2\n", "", "[[3 1 2]]", ""},
	{"no units", "t,v\n-,-\n0,3\n1,1\n2,2\n", "v", "[[3 1 2]]", ""},
	{"first time spoilt", "t,v\n#REF!,3\n1,1\n2,2\n", "", "[[3 1 2]]", "lacks a time"},
	{"first row spoilt", "t,v\nabout 0,3\n1,1\n2,5\n3,2\n", "", "[[1 5 2]]", "was taken as a heading"},
	{"settings beside the rows", "Length,4,,0.1,3\nUnit,V,,0.2,1\n,,,0.3,2\n,,,0.4,5\n", "", "[[3 1 2 5]]", "column 2 was not filtered"},
	{"remarks", "t,v,remark\n0,3,\"a, \"\"b\"\"\nc\"\n1,1,\n2,2,ok\n", "", "[[3 1 2]]", ""},
	{"gaps", "t,a,b\n0,,1\n1,NA,2\n2,3,-\n3,4\n", "", "[[NaN NaN 3 4] [1 2 NaN NaN]]", ""},
	{"footer", "day,v\nMon,3\nTue,1\nWed,2\nTotal,6\n", "", "[[3 1 2]]", `line 5: "Total,6" was taken as a footer`},
	{"stamps", "2024-01-31 23:59:59,3\n2024-02-01 00:00:00,1\n2024-02-01 00:00:01,2\n", "", "[[3 1 2]]", ""},
	{"midnight", "23:59:59 3\n00:00:00 1\n00:00:01 2\n", "", "[[3 1 2]]", ""},
	{"month first", "01/11/2024;3\n01/12/2024;1\n01/13/2024;2\n", "", "[[3 1 2]]", ""},
	{"months", "2023-01-01,3\n2023-02-01,1\n2023-03-01,2\n", "", "[[3 1 2]]", ""},
	{"rounded times", "t,v\n0.00,3\n0.03,1\n0.07,2\n0.10,2\n", "", "[[3 1 2 2]]", ""},
	{"uneven", "t,v\n0,3\n1,1\n2,2\n4,5\n", "", "[[3 1 2 5]]", `uneven sampling: at line 5 column 1 "t" steps by 2, where it mostly steps by 1`},
	{"uneven stamps", "1.2.2024;10:00;3\n1.2.2024;10:01;1\n1.2.2024;10:05;2\n", "", "[[3 1 2]]", "at line 3 column 1 steps by 240 s"},
	{"blank row", "v\n1.5\n\n2.5\n3.5\n", "", "[[1.5 2.5 3.5]]", "blank rows, first at line 3"},
	{"double spacing", "1\r\r\n3\r\r\n2\r\r\n", "", "[[1 3 2]]", ""},
	{"decimal commas", "1,5\n2,05\n0,25\n", "", "[[1.5 2.05 0.25]]", ""},
	{"decimal commas under a name", "level\n1,5\n2,5\n0,25\n", "", "[[1.5 2.5 0.25]]", ""},
	{"likely decimal commas", "3,5\n2,5\n4,25\n", "", "[[3.5 2.5 4.25]]", "for two columns, give --columns 2"},
	{"settled as one", "512,498\n507,503\n", "1", "[[512.498 507.503]]", "taken to have a decimal comma"},
	{"settled as two", "512,498\n507,503\n", "1,2", "[[512 507] [498 503]]", ""},
	{"ranges", "1,2,3,4\n5,6,7,8\n", "3-,1", "[[1 5] [3 7] [4 8]]", ""},
	{"name in Latin-1", "t;H\xf6he (m);b\n0;3;x\n1;1;y\n", "höhe", "[[3 1]]", ""},
	{"fault in another column", "t,a,b\n0,3,1\n1,1,err\n2,2,3\n", "a", "[[3 1 2]]", ""},
}

func TestTablesAreReadAndCopiedExactly(t *testing.T) {
	for _, test := range tables {
		t.Run(test.name, func(t *testing.T) {
			r, err := load(test.file, test.columns)
			if err != nil {
				t.Fatal(err)
			}
			if got := fmt.Sprint(r.planes); got != test.want {
				t.Errorf("%s, want %s", got, test.want)
			}
			if notes := strings.Join(r.header.Notes, "; "); !strings.Contains(notes, test.note) || test.note == "" && notes != "" {
				t.Errorf("the notes are %q, want %q", notes, test.note)
			}
			if r.header.Pages[0].Bands != (len(r.planes) > 1) {
				t.Error("the columns are not declared as bands")
			}
			if got := save(t, r, r.planes); got != test.file {
				t.Errorf("the copy is %q", got)
			}
		})
	}
}

func TestDoubtfulTablesNameTheCause(t *testing.T) {
	for _, test := range []struct{ file, columns, cause string }{
		{"512,498\n507,503\n", "", "give --columns 2 for a time and a value"},
		{"12,7\n9,13\n11,10\n", "", "may be two columns"},
		{"0,5\n10,7\n25,3\n31,4\n47,1\n", "", "may be two columns"},
		{"a\tb\n1,250\t2,500\n1,100\t2,400\n", "", "decimal comma or a thousands separator"},
		{"t,v\n0,1,5\n1,2,5\n", "", "more cells than the heading has names"},
		{"t,v\n0,1.5\n1,2,5\n2,3.5\n", "", `line 3: "1,2,5" does not have the 2 cells`},
		{"0 1 2\n1 3\n2 4 5\n", "", `line 2: "1 3" does not have the 3 cells`},
		{"t,v\n0,1x\n1,2.5\n2,3.5\n", "", `line 2: "1x" is not a number`},
		{"t,v\n0,1.5\n1,2.5\nt,v\n0,1.5\n1,2.5\n2,0.5\n", "", `line 4: "v" is not a number`},
		{"t,v\n0,1 V\n1,2 V\n2,1 V\n", "", `line 2: "1 V" is not a number`},
		{"1.5,2.5,3.5\n", "", "is the only row"},
		{"t,v\n0,1.5\n1,2.5\n", "w", `no column "w"; give --columns names or numbers from its columns 1 "t" and 2 "v"`},
		{"t,v\n0,1.5\n1,2.5\n", "2-3", `no column "2-3"`},
		{"width\t512\nheight\t256\n", "", "looks like a setting"},
		{"Voltage, V\n20,5\n19,7\n20,1\n", "", "may be two columns"},
		{"U,V\n20,05\n19,70\n20,10\n", "", "may be two columns"},
		{"Taken on 5 May.\nScanned at 600 dpi.\n", "", "no rows of numbers"},
	} {
		if _, err := load(test.file, test.columns); !strings.Contains(fmt.Sprint(err), test.cause) {
			t.Errorf("%q: %v, want %q", test.file, err, test.cause)
		}
	}
}

func TestLongFilesWithoutAHeading(t *testing.T) {
	for _, test := range []struct {
		line func(k int) string
		want string
	}{
		{func(k int) string { return fmt.Sprint(10*k+k/100*50, ",", 400+k*k%97) }, "[400] uneven sampling"},
		{func(k int) string { return fmt.Sprint(2000+k*k%89, ",", 400+k*k%97) }, "[2000 400] line 1"},
		{func(k int) string { return fmt.Sprint("1,", 2301+k*k%97) }, "[1.2301] line 1"},
		{func(k int) string { return fmt.Sprintf("%d,%02d", k*k%89, (k*k+25)%100) }, "[0.25] "},
	} {
		file := ""
		for k := range 200 {
			file += test.line(k) + "\n"
		}
		r, err := load(file, "")
		if err != nil {
			t.Fatal(err)
		}
		var first []float32
		for _, plane := range r.planes {
			first = append(first, plane[0])
		}
		if got := fmt.Sprint(first, " ", strings.Join(r.header.Notes, "")); !strings.HasPrefix(got, test.want) {
			t.Errorf("%s, want %s", got, test.want)
		}
	}
}

func TestANewDecimalCommaIsQuotedBetweenCommas(t *testing.T) {
	r, err := load("t,v\n0,\"1,5\"\n1, 2\n2,3.000\n", "")
	if err != nil {
		t.Fatal(err)
	}
	if got, want := save(t, r, [][]float32{{1.125, 2.5, 3000}}), "t,v\n0,\"1,1250\"\n1, \"2,5\"\n2,3.000\n"; got != want {
		t.Errorf("%q, want %q", got, want)
	}
}

// randomDialect returns one way to spell a table.
func randomDialect(random *rand.Rand) func(planes [][]float32) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	separator, point, quote, lineEnd := pick(",", ", ", ";", "\t", "|", "  "), pick(".", ","), pick("", `"`), pick("\n", "\r\n", "\r")
	if separator[0] == ',' && point == "," {
		quote = `"`
	}
	preamble, clock := pick("", "# made today"+lineEnd, "Gerät 7"+lineEnd+"Rate"+separator+"100"+lineEnd+lineEnd), pick("%d", "12:00:%02d", "2024-03-01T08:%02d:00Z")
	charset := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	}[random.IntN(5)]
	return func(planes [][]float32) string {
		text := preamble + "time"
		for c := range planes {
			text += separator + quote + "höhe" + strconv.Itoa(c) + quote
		}
		for x := range planes[0] {
			text += lineEnd + fmt.Sprintf(clock, x)
			for _, plane := range planes {
				text += separator + quote + strings.Replace(strconv.FormatFloat(float64(plane[x]), 'f', -1, 32), ".", point, 1) + quote
			}
		}
		file, _ := charset.NewEncoder().String(text)
		return file
	}
}

func TestOnlyTheValuesOfARandomTableChange(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		spell, columns, rows := randomDialect(random), 1+random.IntN(4), 3+random.IntN(40)
		values := func() (planes [][]float32) {
			for range columns {
				plane := make([]float32, rows)
				for x := range plane {
					if plane[x] = float32(2*random.IntN(4000)-4001) / 16; x > 0 && random.IntN(20) == 0 {
						plane[x] = float32(math.NaN())
					}
				}
				planes = append(planes, plane)
			}
			return planes
		}
		before, after := values(), values()
		r, err := load(spell(before), "")
		if err != nil || fmt.Sprint(r.planes) != fmt.Sprint(before) || r.header.Notes != nil {
			t.Fatalf("%q is read as %+v, %v", spell(before), r, err)
		}
		if got := save(t, r, after); got != spell(after) {
			t.Fatalf("%q, want %q", got, spell(after))
		}
	}
}

func FuzzTable(f *testing.F) {
	for _, test := range tables {
		f.Add(test.file, test.columns)
	}
	f.Fuzz(func(t *testing.T, file, columns string) {
		detect([]byte(file))
		r, err := load(file, columns)
		if err != nil {
			return
		}
		page := &r.header.Pages[0]
		if err := page.Check(); err != nil || slices.ContainsFunc(r.planes, func(plane []float32) bool { return len(plane) != page.Width }) {
			t.Fatalf("%v has the samples %v: %v", page.Shape, r.planes, err)
		}
		// Broken UTF-16 cannot be kept.
		if got := save(t, r, r.planes); got != file && encodingOf([]byte(file)) == encoding.Nop {
			t.Fatalf("the copy is %q", got)
		}
		for _, plane := range r.planes {
			clear(plane)
		}
		save(t, r, r.planes)
	})
}
