/* stb_rect_pack: packs rectangles and checks that none overlap. Structs returned by value. */
#define STB_RECT_PACK_IMPLEMENTATION
#include <stb/stb_rect_pack.h>

#include "workload.h"

enum { kSide = 256, kCount = 300 };

static int overlap(stbrp_rect a, stbrp_rect b) {
  return a.x < b.x + b.w && b.x < a.x + a.w && a.y < b.y + b.h && b.y < a.y + a.h;
}

static uint32_t pack(int heuristic) {
  stbrp_context context;
  stbrp_node nodes[kSide];
  stbrp_rect rects[kCount];
  for (int i = 0; i < kCount; i++) {
    const int width = 2 + random_below(16);
    rects[i] = (stbrp_rect){.id = i, .w = width, .h = 2 + random_below(16)};
  }
  stbrp_init_target(&context, kSide, kSide, nodes, kSide);
  stbrp_setup_heuristic(&context, heuristic);
  CHECK(stbrp_pack_rects(&context, rects, kCount));

  uint32_t digest = 0;
  for (int i = 0; i < kCount; i++) {
    CHECK(rects[i].x + rects[i].w <= kSide && rects[i].y + rects[i].h <= kSide);
    for (int j = 0; j < i; j++) CHECK(!overlap(rects[i], rects[j]));
    digest = mix(digest, rects[i].x * kSide + rects[i].y);
  }
  return digest;
}

int main(void) {
  const uint32_t bottom_left = pack(STBRP_HEURISTIC_Skyline_BL_sortHeight);
  const uint32_t best_fit = pack(STBRP_HEURISTIC_Skyline_BF_sortHeight);
  printf("rect_pack: %08x %08x\n", (unsigned)bottom_left, (unsigned)best_fit);
  return 0;
}
