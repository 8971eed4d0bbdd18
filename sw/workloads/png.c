/* stb: compresses a picture to PNG and decodes it again. Large frames, Huffman tables. */
#define STB_IMAGE_IMPLEMENTATION
#define STBI_ONLY_PNG
#define STBI_NO_STDIO
#define STBI_NO_LINEAR
#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STBI_WRITE_NO_STDIO
#include <stb/stb_image.h>
#include <stb/stb_image_write.h>

#include "picture.h"

enum { kSide = 48 };

int main(void) {
  static unsigned char original[kSide * kSide * 3];
  static struct encoded file;
  paint(original, kSide);
  CHECK(stbi_write_png_to_func(append_encoded, &file, kSide, kSide, 3, original, 0));

  int width, height, channels;
  unsigned char* decoded =
      stbi_load_from_memory(file.bytes, file.size, &width, &height, &channels, 3);
  CHECK(decoded != NULL && width == kSide && height == kSide);
  CHECK(memcmp(decoded, original, sizeof original) == 0);
  stbi_image_free(decoded);
  printf("png: %d bytes\n", file.size);
  return 0;
}
