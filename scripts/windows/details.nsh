; What the launcher and the installer both tell Windows about themselves.
Target amd64-unicode
Name "Wakeline"
RequestExecutionLevel user
ManifestDPIAware true
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "Wakeline"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "BSD-3-Clause licence"
