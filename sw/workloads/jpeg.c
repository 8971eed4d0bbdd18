/* stb: encodes a picture as JPEG and decodes it again. Soft float, many arguments, callbacks. */
#define STB_IMAGE_IMPLEMENTATION
#define STBI_ONLY_JPEG
#define STBI_NO_STDIO
#define STBI_NO_LINEAR
#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STBI_WRITE_NO_STDIO
#include <stb/stb_image.h>
#include <stb/stb_image_write.h>

#include "picture.h"

enum { kSide = 48, kQuality = 85, kTolerance = 16 };

int main(void) {
  static unsigned char original[kSide * kSide * 3];
  static struct encoded file;
  paint(original, kSide);
  CHECK(stbi_write_jpg_to_func(append_encoded, &file, kSide, kSide, 3, original, kQuality));

  int width, height, channels;
  unsigned char* decoded =
      stbi_load_from_memory(file.bytes, file.size, &width, &height, &channels, 3);
  CHECK(decoded != NULL && width == kSide && height == kSide);
  int total_error = 0;
  for (size_t i = 0; i < sizeof original; i++) {
    CHECK(abs(decoded[i] - original[i]) <= kTolerance);
    total_error += abs(decoded[i] - original[i]);
  }
  stbi_image_free(decoded);
  printf("jpeg: %d bytes, error %d\n", file.size, total_error);
  return 0;
}
