package cli

import "os"

// growPipe does nothing: macOS sizes pipes by itself.
func growPipe(*os.File) {}
