/* A test picture, and a buffer for stb_image_write to encode it into. */
#ifndef PUMPSIM_PICTURE_H
#define PUMPSIM_PICTURE_H

#include <string.h>

#include "workload.h"

struct encoded {
  int size;
  unsigned char bytes[1 << 15];
};

static void append_encoded(void* context, void* data, int size) {
  struct encoded* file = context;
  CHECK(file->size + size <= (int)sizeof file->bytes);
  memcpy(file->bytes + file->size, data, size);
  file->size += size;
}

static void paint(unsigned char* rgb, int side) {
  for (int y = 0; y < side; y++) {
    for (int x = 0; x < side; x++) {
      *rgb++ = 200 * x / side + random_below(4);
      *rgb++ = 200 * y / side;
      *rgb++ = 100 * (x + y) / side;
    }
  }
}

#endif
