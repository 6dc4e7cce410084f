package trace

// A minHeap keeps its least item first. Unlike container/heap it does not allocate per item.
type minHeap[T any] struct {
	items []T
	less  func(a, b *T) bool
}

func (h *minHeap[T]) push(item T) {
	h.items = append(h.items, item)
	for i := len(h.items) - 1; i > 0 && h.order((i-1)/2, i); {
		i = (i - 1) / 2
	}
}

func (h *minHeap[T]) pop() T {
	least := h.items[0]
	last := len(h.items) - 1
	h.items[0] = h.items[last]
	h.items = h.items[:last]
	h.sink()
	return least
}

// sink restores the order after the first item has grown.
func (h *minHeap[T]) sink() {
	for parent, child := 0, 1; child < len(h.items); parent, child = child, 2*child+1 {
		if child+1 < len(h.items) && h.less(&h.items[child+1], &h.items[child]) {
			child++
		}
		if !h.order(parent, child) {
			return
		}
	}
}

// order swaps two items if the child is less, and reports whether it did.
func (h *minHeap[T]) order(parent, child int) bool {
	swap := h.less(&h.items[child], &h.items[parent])
	if swap {
		h.items[parent], h.items[child] = h.items[child], h.items[parent]
	}
	return swap
}
