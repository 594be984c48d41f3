//! A queue of fixed size.

pub struct Queue<T, const SIZE: usize> {
    items: [T; SIZE],
    first: usize,
    count: usize,
}

impl<T: Copy, const SIZE: usize> Queue<T, SIZE> {
    pub fn new(filler: T) -> Self {
        Self { items: [filler; SIZE], first: 0, count: 0 }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// An item that finds the queue full is lost.
    pub fn push(&mut self, item: T) {
        if self.count < SIZE {
            self.items[(self.first + self.count) % SIZE] = item;
            self.count += 1;
        }
    }

    pub fn pop(&mut self) -> Option<T> {
        let item = self.get(0)?;
        (self.first, self.count) = ((self.first + 1) % SIZE, self.count - 1);
        Some(item)
    }

    pub fn get(&self, index: usize) -> Option<T> {
        (index < self.count).then(|| self.items[(self.first + index) % SIZE])
    }

    pub fn at_mut(&mut self, index: usize) -> &mut T {
        &mut self.items[(self.first + index) % SIZE]
    }
}
