; Installs for one user without administrator rights, or for all users with them.
; packaging/build-windows defines VERSION, PROGRAM (the frozen folder), ICON and INSTALLER.
;
; NSIS's MultiUser.nsh is not used. It asks administrators for their rights even to install for
; themselves, and gives other users no way to have an administrator approve.

!ifdef TARGET
  Target "${TARGET}"
!else
  Unicode true
!endif
!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include x64.nsh

!define OLDEST_BUILD 17763 ; Windows 10 version 1809 and Server 2019, the oldest that Qt supports

; Exit codes, which docs/installing.md lists.
!define IS_RUNNING 2
!define NEEDS_ADMINISTRATOR 3
!define WINDOWS_TOO_OLD 4
!define CANNOT_WRITE 5

!define WINDOW "$INSTDIR\ballast-window.exe"
!define SHORTCUT "$SMPROGRAMS\Ballast.lnk"
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\Ballast"
!define CLASSES "Software\Classes"

Name "Ballast"
OutFile "${INSTALLER}"
RequestExecutionLevel user
ManifestDPIAware true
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
!define MUI_WELCOMEPAGE_TEXT "This installs Ballast ${VERSION}.$\r$\n$\r$\nAn earlier version is \
  replaced. Your studies and settings are kept."
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!define MUI_FINISHPAGE_TEXT "Ballast is in the Start menu.$\r$\n$\r$\nFor a first result, choose an \
  example and press Run. F1 opens the manual."
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes Ballast. Your studies and settings are kept."
!insertmacro MUI_PAGE_WELCOME
Page custom AskForWhom TakeAnswer
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

Var Users ; "all" or "current"
Var GivenFolder ; by /D=
Var OwnCopy ; the folder in which Ballast is installed for this user alone, if it is
Var EarlierCopy ; the same for the users in $Users
Var AllUsersButton

; SHCTX and $SMPROGRAMS then mean the registry and Start menu of those users.
!macro ActFor users
  ${If} ${users} == all
    SetShellVarContext all
  ${Else}
    SetShellVarContext current
  ${EndIf}
!macroend

!macro Fail code reason
  SetErrorLevel ${code}
  Abort "${reason}"
!macroend

!macro FailUnlessRetried
  ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Ballast is running, for you or for \
      another user of this computer. Save your work and close it, then press Retry." /SD IDCANCEL IDCANCEL`
    !insertmacro Fail ${IS_RUNNING} "Ballast is running, so nothing was changed."
  ${EndIf}
!macroend

; Has an administrator's copy of this program do the work silently. The wizard keeps the user's own
; rights, so that Ballast does too if the last page starts it.
!macro RunAsAdministrator program arguments
  ${If} ${Silent}
    !insertmacro Fail ${NEEDS_ADMINISTRATOR} "" ; nobody is there to approve
  ${EndIf}
  DetailPrint "Working with an administrator's rights. This can take a minute."
  ${Do}
    ; ExecShellWait gives no exit code. This is a SHELLEXECUTEINFO that asks for the process (0x40).
    StrCpy $1 "${program}"
    StrCpy $2 "${arguments}"
    System::Call '*(&l4, i 0x40, p $HWNDPARENT, t "runas", t r1, t r2, p 0, p ${SW_SHOWNORMAL}, \
      p 0, p 0, p 0, p 0, p 0, p 0, p 0) p .r3'
    StrCpy $0 ${NEEDS_ADMINISTRATOR}
    System::Call 'shell32::ShellExecuteExW(p r3) i .r4'
    ${If} $4 <> 0
      System::Call '*$3(i, i, p, p, p, p, p, p, p, p, p, p, p, p, p .r4)'
      System::Call 'kernel32::WaitForSingleObject(p r4, i -1)'
      System::Call 'kernel32::GetExitCodeProcess(p r4, *i .r0)'
      System::Call 'kernel32::CloseHandle(p r4)'
    ${EndIf}
    System::Free $3
    ${If} $0 = 0
      ${Break}
    ${ElseIf} $0 = ${IS_RUNNING}
      !insertmacro FailUnlessRetried
    ${ElseIf} $0 = ${NEEDS_ADMINISTRATOR}
      !insertmacro Fail $0 "No administrator approved, so nothing was changed."
    ${Else}
      !insertmacro Fail $0 "Could not write to $INSTDIR. The disk may be full."
    ${EndIf}
  ${Loop}
!macroend

; Windows will not open a running program for writing.
!macro WaitUntilClosed folder
  StrCpy $1 ballast-window.exe
  ${DoWhile} "${folder}" != ""
    ClearErrors
    ${If} ${FileExists} "${folder}\$1"
      FileOpen $0 "${folder}\$1" a
      FileClose $0
    ${EndIf}
    ${If} ${Errors}
      !insertmacro FailUnlessRetried
    ${ElseIf} $1 == ballast.exe
      ${Break}
    ${Else}
      StrCpy $1 ballast.exe
    ${EndIf}
  ${Loop}
!macroend

; Removes only the program: a study saved in its folder stays.
!macro RemoveProgram folder
  ${If} "${folder}" != ""
    ${If} ${FileExists} "${folder}\_internal\ballast\*.*"
      RMDir /r "${folder}\_internal"
      RMDir /r "${folder}\licences"
      Delete "${folder}\uninstall.exe"
    ${EndIf}
    Delete "${folder}\ballast-window.exe"
    Delete "${folder}\ballast.exe"
    RMDir "${folder}"
  ${EndIf}
!macroend

!macro RemoveRegistration
  Delete "${SHORTCUT}"
  ReadRegStr $0 SHCTX "${CLASSES}\.ballast" ""
  ${If} $0 == Ballast.Study
    DeleteRegKey SHCTX "${CLASSES}\.ballast"
  ${EndIf}
  DeleteRegKey SHCTX "${CLASSES}\Ballast.Study"
  DeleteRegKey SHCTX "${UNINSTALL_KEY}"
!macroend

!macro Finish
  ; The kernels that this user's copy compiled for itself.
  !insertmacro ActFor current
  RMDir /r "$LOCALAPPDATA\Ballast\compiled"
  RMDir "$LOCALAPPDATA\Ballast"
  DeleteRegValue HKCU "Software\Ballast\Ballast" compiled
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; file types have changed
!macroend

Function .onInit
  ${IfNot} ${AtLeastWin10}
  ${OrIfNot} ${AtLeastBuild} ${OLDEST_BUILD}
  ${OrIfNot} ${RunningX64}
    MessageBox MB_ICONSTOP "Ballast needs a 64-bit Windows 10 of version 1809 or later, Windows 11, \
      or Windows Server 2019 or later. This computer has none of those." /SD IDOK
    !insertmacro Fail ${WINDOWS_TOO_OLD} ""
  ${EndIf}
  SetRegView 64

  ; NSIS drops a /D= that names no possible folder, and would install in the usual one.
  StrCpy $GivenFolder $INSTDIR
  System::Call "kernel32::GetCommandLine() t .r0"
  ClearErrors
  ${GetOptions} $0 /D= $1
  ${IfNot} ${Errors}
  ${AndIf} $GivenFolder == ""
    MessageBox MB_ICONSTOP "Ballast cannot be installed in $1. Give /D= a full path, last and without \
      quotes, on a drive of this computer." /SD IDOK
    !insertmacro Fail ${CANNOT_WRITE} ""
  ${EndIf}

  ; An upgrade is for the same users as before, unless a switch says otherwise.
  ReadRegStr $OwnCopy HKCU "${UNINSTALL_KEY}" InstallLocation
  ReadRegStr $0 HKLM "${UNINSTALL_KEY}" InstallLocation
  StrCpy $Users current
  ${If} $OwnCopy == ""
  ${AndIf} $0 != ""
    StrCpy $Users all
  ${EndIf}
  ${GetParameters} $0
  ClearErrors
  ${GetOptions} $0 /CurrentUser $1
  ${IfNotThen} ${Errors} ${|} StrCpy $Users current ${|}
  ClearErrors
  ${GetOptions} $0 /AllUsers $1
  ${IfNotThen} ${Errors} ${|} StrCpy $Users all ${|}
FunctionEnd

Function AskForWhom
  !insertmacro MUI_HEADER_TEXT "Who will use Ballast?" "Install it for yourself, or for all users."
  nsDialogs::Create 1018
  Pop $0
  ${NSD_CreateRadioButton} 0 4u 100% 12u "Only &me"
  Pop $1
  ${NSD_CreateRadioButton} 0 52u 100% 12u "&All users of this computer"
  Pop $AllUsersButton
  ${NSD_CreateLabel} 11u 18u -11u 26u "Ballast goes in your own folder. This needs no administrator."
  Pop $0
  ${NSD_CreateLabel} 11u 66u -11u 40u "Ballast goes in Program Files, and replaces any copy installed \
    for you alone. An administrator must approve. Choose this if your company blocks programs in \
    users' folders, as AppLocker does."
  Pop $0
  ${IfThen} $Users == all ${|} StrCpy $1 $AllUsersButton ${|}
  ${NSD_Check} $1
  ${NSD_SetFocus} $1
  nsDialogs::Show
FunctionEnd

Function TakeAnswer
  ${NSD_GetState} $AllUsersButton $0
  StrCpy $Users current
  ${IfThen} $0 = ${BST_CHECKED} ${|} StrCpy $Users all ${|}
FunctionEnd

Function ChooseFolder
  ReadRegStr $EarlierCopy SHCTX "${UNINSTALL_KEY}" InstallLocation
  ${If} $GivenFolder != ""
    StrCpy $INSTDIR $GivenFolder
  ${ElseIf} $EarlierCopy != ""
    StrCpy $INSTDIR $EarlierCopy
  ${ElseIf} $Users == all
    StrCpy $INSTDIR "$PROGRAMFILES64\Ballast"
  ${Else}
    StrCpy $INSTDIR "$LOCALAPPDATA\Programs\Ballast"
  ${EndIf}
FunctionEnd

Function Register
  StrCpy $OUTDIR "%USERPROFILE%" ; where the shortcut starts
  ${IfThen} $Users == current ${|} StrCpy $OUTDIR $DOCUMENTS ${|}
  CreateShortcut "${SHORTCUT}" "${WINDOW}"

  WriteRegStr SHCTX "${CLASSES}\.ballast" "" Ballast.Study
  WriteRegStr SHCTX "${CLASSES}\Ballast.Study" "" "Ballast study"
  WriteRegStr SHCTX "${CLASSES}\Ballast.Study\DefaultIcon" "" "${WINDOW},0"
  WriteRegStr SHCTX "${CLASSES}\Ballast.Study\shell\open\command" "" '"${WINDOW}" "%1"'

  WriteRegStr SHCTX "${UNINSTALL_KEY}" DisplayName Ballast
  WriteRegStr SHCTX "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr SHCTX "${UNINSTALL_KEY}" DisplayIcon "${WINDOW}"
  WriteRegStr SHCTX "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr SHCTX "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr SHCTX "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD SHCTX "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD SHCTX "${UNINSTALL_KEY}" NoRepair 1
  SectionGetSize 0 $0
  WriteRegDWORD SHCTX "${UNINSTALL_KEY}" EstimatedSize $0
FunctionEnd

Section
  !insertmacro ActFor $Users
  Call ChooseFolder
  !insertmacro WaitUntilClosed $OwnCopy
  UserInfo::GetAccountType
  Pop $0
  ${If} $Users == all
  ${AndIf} $0 != Admin
    !insertmacro RunAsAdministrator $EXEPATH "/S /AllUsers /D=$INSTDIR"
  ${Else}
    !insertmacro WaitUntilClosed $EarlierCopy
    !insertmacro WaitUntilClosed $INSTDIR
    SetErrorLevel ${CANNOT_WRITE} ; the code if a file below stops the installer
    ; Nothing is removed until the folder is known to take files.
    SetOutPath $INSTDIR
    ClearErrors
    GetTempFileName $0 $INSTDIR
    ${If} ${Errors}
      !insertmacro Fail ${CANNOT_WRITE} "Could not write to $INSTDIR, so nothing was changed."
    ${EndIf}
    !insertmacro RemoveProgram $EarlierCopy
    !insertmacro RemoveProgram $INSTDIR
    Delete $0
    File /r "${PROGRAM}\*"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    Call Register
    SetErrorLevel 0
  ${EndIf}

  ; A user's own copy would go on opening their studies, in place of this one.
  !insertmacro ActFor current
  ${If} $Users == all
  ${AndIf} $OwnCopy != ""
    ${If} $OwnCopy != $INSTDIR
      !insertmacro RemoveProgram $OwnCopy
    ${EndIf}
    !insertmacro RemoveRegistration
  ${EndIf}
  !insertmacro Finish
  SetOutPath $DOCUMENTS ; where the last page starts Ballast
SectionEnd

Section Uninstall
  SetRegView 64
  ReadRegStr $0 HKLM "${UNINSTALL_KEY}" InstallLocation
  StrCpy $Users current
  ${IfThen} $0 == $INSTDIR ${|} StrCpy $Users all ${|}
  !insertmacro ActFor $Users
  UserInfo::GetAccountType
  Pop $0
  ${If} $Users == all
  ${AndIf} $0 != Admin
    ; $EXEPATH is a temporary copy. _?= names the folder, and keeps it from copying itself again.
    !insertmacro RunAsAdministrator $EXEPATH "/S _?=$INSTDIR"
  ${Else}
    !insertmacro WaitUntilClosed $INSTDIR
    Delete "$INSTDIR\uninstall.exe"
    !insertmacro RemoveProgram $INSTDIR
    !insertmacro RemoveRegistration
  ${EndIf}
  !insertmacro Finish
SectionEnd
