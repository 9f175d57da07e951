; Installs for one user, without administrator rights. packaging/build-windows defines
; VERSION, PROGRAM (the frozen folder), ICON and INSTALLER.

!ifdef TARGET
  Target "${TARGET}"
!else
  Unicode true
!endif
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh

!define WINDOW "$INSTDIR\ballast-window.exe"
!define SHORTCUT "$SMPROGRAMS\Ballast.lnk"
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Ballast"
!define CLASSES "Software\Classes"

Name "Ballast"
OutFile "${INSTALLER}"
RequestExecutionLevel user
ManifestDPIAware true
InstallDir "$LOCALAPPDATA\Programs\Ballast"
InstallDirRegKey HKCU "${UNINSTALL_KEY}" InstallLocation
AllowSkipFiles off
SetCompressor /SOLID lzma
SetCompressorDictSize 32 ; enough to see that the two executables are nearly the same
BrandingText "Ballast ${VERSION}"

VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "Ballast"
VIAddVersionKey ProductVersion "${VERSION}"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey FileDescription "Ballast installer"
VIAddVersionKey LegalCopyright "MIT licence"

!ifdef SIGN
  !finalize '${SIGN} "%1"' = 0
  !uninstfinalize '${SIGN} "%1"' = 0
!endif

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_WELCOMEPAGE_TEXT "This installs Ballast ${VERSION} for you alone. It needs no \
  administrator rights.$\r$\n$\r$\nAn earlier version is replaced. Your studies and settings are kept."
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!define MUI_FINISHPAGE_TEXT "Ballast is in the Start menu.$\r$\n$\r$\nFor a first result, choose an \
  example and press Run. F1 opens the manual."
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes Ballast. Your studies and settings are kept."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows will not open a running program for writing.
!macro WaitUntilClosed executable
  ${DoWhile} ${FileExists} "${executable}"
    ClearErrors
    FileOpen $0 "${executable}" a
    ${IfNot} ${Errors}
      FileClose $0
      ${Break}
    ${EndIf}
    ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
        "Ballast is running. Save your work and close it, then press Retry." /SD IDCANCEL IDCANCEL`
      SetErrorLevel 2
      Abort "Ballast is running, so nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

; Removes only the program and its compiled kernels: a study saved in its folder stays.
!macro RemoveProgram
  !insertmacro WaitUntilClosed "${WINDOW}"
  !insertmacro WaitUntilClosed "$INSTDIR\ballast.exe"
  ${If} ${FileExists} "$INSTDIR\_internal\ballast\*.*"
    RMDir /r "$INSTDIR\_internal"
    RMDir /r "$INSTDIR\licences"
  ${EndIf}
  Delete "${WINDOW}"
  Delete "$INSTDIR\ballast.exe"
  RMDir /r "$LOCALAPPDATA\Ballast\compiled"
  DeleteRegValue HKCU "Software\Ballast\Ballast" compiled
!macroend

!macro TellExplorer
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; associations changed
!macroend

Function .onInit
  ${IfNot} ${AtLeastWin10}
    MessageBox MB_ICONSTOP "Ballast needs Windows 10 or later." /SD IDOK
    Abort
  ${EndIf}
FunctionEnd

Section
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${PROGRAM}\*"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  SetOutPath "$DOCUMENTS" ; where the shortcut starts
  CreateShortcut "${SHORTCUT}" "${WINDOW}"

  WriteRegStr HKCU "${CLASSES}\.ballast" "" Ballast.Study
  WriteRegStr HKCU "${CLASSES}\Ballast.Study" "" "Ballast study"
  WriteRegStr HKCU "${CLASSES}\Ballast.Study\DefaultIcon" "" "${WINDOW},0"
  WriteRegStr HKCU "${CLASSES}\Ballast.Study\shell\open\command" "" '"${WINDOW}" "%1"'
  !insertmacro TellExplorer

  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayName Ballast
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" DisplayIcon "${WINDOW}"
  WriteRegStr HKCU "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" NoRepair 1
  SectionGetSize 0 $0
  WriteRegDWORD HKCU "${UNINSTALL_KEY}" EstimatedSize $0
SectionEnd

Section Uninstall
  !insertmacro RemoveProgram
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR"
  RMDir "$LOCALAPPDATA\Ballast"
  Delete "${SHORTCUT}"
  ReadRegStr $0 HKCU "${CLASSES}\.ballast" ""
  ${If} $0 == Ballast.Study
    DeleteRegKey HKCU "${CLASSES}\.ballast"
  ${EndIf}
  DeleteRegKey HKCU "${CLASSES}\Ballast.Study"
  DeleteRegKey HKCU "${UNINSTALL_KEY}"
  !insertmacro TellExplorer
SectionEnd
