/* The Lua interpreter, running orders.lua for as many rounds as the last argument says. */
#include <lauxlib.h>
#include <lualib.h>

#include "../workload.h"

__asm__(".pushsection .rodata\nscript: .incbin \"orders.lua\"\n.byte 0\n.popsection");
extern const char script[];

int main(int argc, char** argv) {
  lua_State* state = luaL_newstate();
  CHECK(state != NULL);
  luaL_openlibs(state);
  lua_pushinteger(state, atoi(argv[argc - 1]));
  lua_setglobal(state, "rounds");
  const int failed = luaL_dostring(state, script);
  puts(lua_tostring(state, -1));
  lua_close(state);
  return failed;
}
