package cli

import (
	"fmt"
	"strings"
	"time"
)

// stalled is how long a stage that waits for another keeps the bar from it.
const stalled = 5 * time.Second

const maxPartitions = 1 << 14

// meter turns reports of progress into a bar, a rate and a time left.
type meter struct {
	done, total int64
	base        int64     // done when the phase began
	began       time.Time // the phase, that is: a stage may count several things in turn
	moved       time.Time
}

func (m *meter) update(done, total int64, now time.Time) {
	// Workers report out of order, so only a long step back is a new phase.
	if m.began.IsZero() || done < m.done/2 || (total > 0) != (m.total > 0) {
		*m = meter{done: done, base: done, began: now, moved: now}
	}
	if done > m.done {
		m.done, m.moved = done, now
	}
	m.total = total
}

// worthShowing lets a stage that knows its total get to the line first.
func (m *meter) worthShowing(now time.Time) bool {
	wait := patience
	if m.total == 0 {
		wait *= 2
	}
	return now.Sub(m.began) >= wait && now.Sub(m.moved) < stalled && m.done > m.base
}

// line returns the bar in at most width columns.
func (m *meter) line(name string, width int, now time.Time) string {
	rate := float64(m.done-m.base) / now.Sub(m.began).Seconds()
	text := fmt.Sprintf("%s  %s  %s/s  %s so far", name, m.amount(float64(m.done)), m.amount(rate), clock(now.Sub(m.began).Seconds()))
	if m.total > 0 {
		done := min(m.done, m.total)
		fraction := float64(done) / float64(m.total)
		figures := fmt.Sprintf("%3d%%  %s/s  %s left", int(100*fraction), m.amount(rate), clock(float64(m.total-done)/rate))
		text = name + " " + figures
		if cells := min(30, width-len(text)-3); cells >= 5 {
			full := int(fraction * float64(cells))
			text = name + " [" + strings.Repeat("#", full) + strings.Repeat("-", cells-full) + "] " + figures
		}
	}
	return text[:min(len(text), width)]
}

// amount gives x its unit, which follows from the total as stage.Common says.
func (m *meter) amount(x float64) string {
	if m.total > 0 && m.total <= maxPartitions {
		return fmt.Sprintf("%.1f partitions", x)
	}
	for _, prefix := range []string{"", "k", "M", "G"} {
		if x < 999.95 {
			return fmt.Sprintf("%.1f %sB", x, prefix)
		}
		x /= 1000
	}
	return fmt.Sprintf("%.1f TB", x)
}

func clock(seconds float64) string {
	s := int64(seconds + 0.5)
	if s >= 3600 {
		return fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
	}
	return fmt.Sprintf("%d:%02d", s/60, s%60)
}
