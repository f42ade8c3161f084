; Wakeline.exe. It hands its arguments to the bundled Python, and gives the program its name and icon in "Open with".
!include details.nsh
!include FileFunc.nsh
VIAddVersionKey FileDescription "Wakeline"
OutFile "${OUT}"
Icon "${ICON}"
SilentInstall silent

Section
    ${GetParameters} $0
    ClearErrors
    Exec '"$EXEDIR\runtime\pythonw.exe" "$EXEDIR\runtime\start.py" $0'
    IfErrors 0 +2
    MessageBox MB_ICONSTOP "Wakeline's other files are missing. Extract the whole zip file, and start Wakeline from the extracted folder."
SectionEnd
